version: 2
description: The machine of Grama, Gupta, Karypis and Kumar's analyses; a time unit is 1 µs
alpha: 100us
t_c: 0.25us
routing: cut-through
ports: 1
mips: 1
sources:
  alpha: assumed, as t_s = 100 time units
  t_c: assumed, as t_w = 2 time units for a word of 8 bytes
  routing: published (Introduction to Parallel Computing, which also neglects the time of a hop)
  ports: published (the same)
  memory: assumed to be unlimited
  costs: assumed to be the programs' own, which is one instruction for the textbook's
  mips: published (the same, where an operation takes one time unit)

version: 2
description: A cluster of today, with one rank on each node and one switch between them
base: cluster
topology: complete
ports: 1
eager_limit: 64KiB
t_poll: 1us
sources:
  topology: assumed, as a switch that never blocks
  ports: assumed, as one network adapter a node
  t_poll: assumed, for a poll from Python
  eager_limit: assumed; MPI libraries put it between some kilobytes and some hundreds

version: 1
description: The NCUBE/7's nodes with free communication, to show what else limits a program
base: ncube7
alpha: 0
t_c: 0
sources:
  alpha: assumed
  t_c: assumed

version: 1
description: The NCUBE/7's nodes with free communication, to show what else limits a program
base: ncube7
alpha: 0
t_c: 0
host_alpha: none
host_t_c: none
sources:
  alpha: assumed
  t_c: assumed
  host_alpha: assumed to be as in the cube
  host_t_c: assumed to be as in the cube

version: 1
description: An InfiniBand cluster of 2021, one core a node, wired as a hypercube
base: ncube7
alpha: 0.95us
t_c: 0.097ns
routing: cut-through
t_hop: 100ns
t_poll: 50ns
send_alpha_share: 0.4
send_byte_share: 0
recv_alpha_share: 0.4
recv_byte_share: 0
forward_alpha_share: 0
mips: 10000
memory: 4GiB
host_alpha: none
host_t_c: none
sources:
  alpha: published (at second hand)
  t_c: published (at second hand)
  routing: assumed
  t_hop: assumed
  t_poll: assumed
  send_alpha_share: assumed, since start-up is mostly software
  send_byte_share: assumed
  recv_alpha_share: assumed, since start-up is mostly software
  recv_byte_share: assumed
  mips: assumed
  memory: assumed
  host_speed: assumed
  costs: assumed to take as many instructions as on ncube7
  host_alpha: assumed to be as in the cube
  host_t_c: assumed to be as in the cube

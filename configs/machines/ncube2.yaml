version: 1
description: nCUBE 2
base: ncube7
alpha: 160us
t_c: 0.45us
routing: cut-through
t_hop: 2us
t_poll: 10us
send_alpha_share: 0.4
send_byte_share: 0
recv_alpha_share: 0.4
recv_byte_share: 0
forward_alpha_share: 0
mips: 7.5
memory: 4MiB
host_alpha: none
host_t_c: none
sources:
  alpha: published (3,200 cycles at 20 MHz, at second hand)
  t_c: assumed, within the published 0.36 to 0.5 µs
  routing: assumed, as the nearest to its published wormhole routing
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

version: 2
description: Intel iPSC/860
base: ncube7
alpha: 95us
alpha_above: {100: 210us}
t_c: 0.4us
routing: cut-through
t_hop: 10us
t_poll: 5us
send_alpha_share: 0.4
send_byte_share: 0
recv_alpha_share: 0.4
recv_byte_share: 0
forward_alpha_share: 0
mips: 33
memory: 8MiB
host_alpha: none
host_t_c: none
sources:
  alpha: published (at second hand)
  alpha_above: assumed to be the same multiple of α as on the iPSC/2; the 100 bytes are published
  t_c: published (at second hand)
  routing: assumed, as the nearest to its published circuit switching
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

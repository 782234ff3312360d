version: 2
description: Intel iPSC/2
base: ncube7
alpha: 350us
alpha_above: {100: 780us}
t_c: 0.36us
routing: cut-through
t_hop: 10us
t_poll: 20us
send_alpha_share: 0.4
send_byte_share: 0
recv_alpha_share: 0.4
recv_byte_share: 0
forward_alpha_share: 0
mips: 4
memory: 4MiB
host_alpha: none
host_t_c: none
sources:
  alpha: published (the vendor's target, at second hand)
  alpha_above: published (DeWitt et al. 1990, Table 1, where the change of protocol costs about 430 µs)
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

version: 1
description: The NCUBE/7 from published figures alone; `calibrate` starts here
alpha: 500us
t_c: 2.75us
routing: store-and-forward
t_poll: 50us
send_alpha_share: 0.3
send_byte_share: 0.3
recv_alpha_share: 0.3
recv_byte_share: 0.3
forward_alpha_share: 0.5
host_alpha: 500us
host_t_c: 0.91us
mips: 1.6
memory: 512KiB
sources:
  alpha: published, for the same node in other NCUBEs (Quinn, Parallel Computing, Theory and Practice)
  t_c: published (Quinn's 11 µs for an integer), with four bytes to an integer
  mips: published (rated 2 MIPS at 10 MHz in US patent 5,113,523, and shipped at 8 MHz)
  memory: published (the patent; Gustafson, Montry and Benner 1988)
  routing: assumed
  t_poll: assumed
  send_alpha_share: assumed
  send_byte_share: assumed
  recv_alpha_share: assumed
  recv_byte_share: assumed
  forward_alpha_share: assumed
  forward_byte_share: assumed, since the links use DMA
  host_alpha: assumed to be the nodes' α, since the patent gives no start-up time
  host_t_c: published (the rated bandwidth of the patent's host board, for each link)
  host_speed: assumed, for an 80286
  costs: assumed, as the programs' defaults

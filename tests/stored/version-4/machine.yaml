# Factors by length.
version: 4
description: ''
alpha: 1.0e-06
t_c: 1.0e-09
pickle_alpha: 0.0
pickle_t_c: 0.0
topology: hypercube
axes: 2
ports: all
routing: store-and-forward
t_hop: 0.0
t_flight: 0.0
t_copy: 0.0
t_poll: 1.0e-06
send_alpha_share: 0.0
send_byte_share: 0.0
recv_alpha_share: 0.0
recv_byte_share: 0.0
forward_alpha_share: 0.0
forward_byte_share: 0.0
mips: 1.6
cpu_factor_by_length:
  100us: 1.5
  10000us: 6.0
host_speed: 1.0
ranks_per_node: 1
t_combine: 0.0

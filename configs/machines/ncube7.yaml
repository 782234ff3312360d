# Written by `ncube-sim calibrate`. Mean absolute error, fitted and cross-validated:
#   4.6: 0.0060, 0.0068
#   4.7: 0.0070, 0.0082
#   5.2a: 0.0706, 0.1018
#   5.2b: 0.2435, 0.2622
#   6.3: 0.0439, 0.0501
#   6.4: 0.0131, 0.0156
#   6.5: 0.0040, 0.0051
#   8: 0.0046, 0.0053
#   9: 0.0046, 0.0051
version: 2
description: The NCUBE/7, fitted to Woo and Sahni's tables up to n = 1024
alpha: 0.0005
t_c: 2.75e-06
topology: hypercube
axes: 2
ports: all
routing: store-and-forward
t_hop: 0.0
t_poll: 5.0e-05
send_alpha_share: 0.0
send_byte_share: 0.0
recv_alpha_share: 0.041
recv_byte_share: 0.985
forward_alpha_share: 0.5
forward_byte_share: 0.0
mips: 1.6
memory: 524288
host_alpha: 0.003
host_t_c: 1.2e-05
host_speed: 1.25
costs:
  row_entry: 14.788
  column_entry: 9.09
  visit: 49.13
  find: 6.0
  find_step: 33.327
  union: 6.0
  label_vertex: 189.046
  pack_edge: 8.512
  rectangle_index: 1.392
  packet_rectangle_index: 1.196
  square_index: 3.505
  triangle_index: 3.302
  dfs_edge: 61.367
  dfs_vertex: 73.358
  tree_edge: 200.0
  classify_edge: 7.285
  tree_vertex: 138.714
  low_high_vertex: 17.679
sources:
  alpha: published, for the same node in other NCUBEs (Quinn, Parallel Computing, Theory and Practice)
  t_c: published (Quinn's 11 µs for an integer), with four bytes to an integer
  mips: published (rated 2 MIPS at 10 MHz in US patent 5,113,523, and shipped at 8 MHz)
  memory: published (the patent; Gustafson, Montry and Benner 1988)
  routing: assumed
  t_poll: assumed
  forward_alpha_share: assumed
  forward_byte_share: assumed, since the links use DMA
  host_alpha: fitted to the four findings of the paper's section 7, which are therefore no test of it;
    they hold from 0.8 to 32 ms, if the other two host constants stay
  host_t_c: fitted to the same findings, which hold from 8.7 to 17 µs. The patent's rated 0.91 µs would
    do only for a host_speed from 0.77 to 0.92
  host_speed: fitted to the same findings, which hold from 0.84 to 1.7
  costs: fitted; not pinned down (visit, find, find_step, union, dfs_vertex, tree_edge, classify_edge,
    tree_vertex, low_high_vertex); pinned down (row_entry, column_entry, label_vertex, pack_edge, rectangle_index,
    packet_rectangle_index, square_index, triangle_index, dfs_edge)
  send_alpha_share: fitted; at its bound
  send_byte_share: fitted; not pinned down
  recv_alpha_share: fitted; pinned down
  recv_byte_share: fitted; pinned down

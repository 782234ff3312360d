# Written by `ncube-sim calibrate`. Mean absolute error, fitted and cross-validated:
#   4.6: 0.0060, 0.0066
#   4.7: 0.0070, 0.0080
#   5.2a: 0.2908, 0.3253
#   5.2b: 0.4165, 0.4534
#   6.3: 0.0439, 0.0485
#   6.4: 0.0130, 0.0149
#   6.5: 0.0039, 0.0048
#   8: 0.0045, 0.0051
#   9: 0.0044, 0.0051
version: 3
description: The NCUBE/7, fitted to Woo and Sahni's tables up to n = 1024
alpha: 0.0005
t_c: 2.75e-06
pickle_alpha: 0.0
pickle_t_c: 0.0
topology: hypercube
axes: 2
ports: all
routing: store-and-forward
t_hop: 0.0
t_flight: 0.0
t_copy: 0.0
t_poll: 5.0e-05
send_alpha_share: 0.038
send_byte_share: 0.0
recv_alpha_share: 0.012
recv_byte_share: 1.0
forward_alpha_share: 0.5
forward_byte_share: 0.0
mips: 1.6
memory: 524288
host_alpha: 0.003
host_t_c: 1.2e-05
host_speed: 1.25
ranks_per_node: 1
t_combine: 0.0
costs:
  row_entry: 15.269
  column_entry: 9.387
  visit: 46.913
  find: 6.0
  find_step: 35.157
  union: 6.0
  label_vertex: 197.518
  pack_edge: 2.208
  rectangle_index: 1.436
  packet_rectangle_index: 1.272
  square_index: 3.663
  triangle_index: 3.413
  dfs_edge: 64.603
  dfs_vertex: 72.693
  tree_edge: 197.465
  classify_edge: 10.131
  tree_vertex: 160.514
  low_high_vertex: 22.101
sources:
  alpha: published, for the same node in other NCUBEs (Quinn, Parallel Computing, Theory and Practice)
  t_c: published (Quinn's 11 µs for an integer), with four bytes to an integer
  mips: published (rated 2 MIPS at 10 MHz in US patent 5,113,523, and shipped at 8 MHz)
  memory: published (the patent; Gustafson, Montry and Benner 1988)
  routing: assumed
  t_poll: assumed
  forward_alpha_share: assumed
  forward_byte_share: assumed, since the links use DMA
  costs: fitted; at its bound (find, union); not pinned down (visit, find_step, dfs_vertex, tree_edge,
    classify_edge, tree_vertex, low_high_vertex); pinned down (row_entry, column_entry, label_vertex,
    pack_edge, rectangle_index, packet_rectangle_index, square_index, triangle_index, dfs_edge)
  host_alpha: fitted to the four findings of the paper's section 7, which are therefore no test of it;
    they hold from 1 to 25 ms, if the other two host constants stay
  host_t_c: fitted to the same findings, which hold from 7.3 to 21 µs. The patent's rated 0.91 µs would
    do only for a host_speed from 0.77 to 0.92
  host_speed: fitted to the same findings, which hold from 0.84 to 1.7
  send_alpha_share: fitted; pinned down
  send_byte_share: fitted; at its bound
  recv_alpha_share: fitted; pinned down
  recv_byte_share: fitted; at its bound

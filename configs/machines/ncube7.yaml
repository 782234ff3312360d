# Written by `ncube-sim calibrate`. Mean absolute error, fitted and cross-validated:
#   4.6: 0.0060, 0.0064
#   4.7: 0.0076, 0.0087
#   5.2a: 0.0752, 0.2004
#   5.2b: 0.3880, 0.4421
#   6.3: 0.0563, 0.0598
#   6.4: 0.0160, 0.0206
#   6.5: 0.0043, 0.0052
#   8: 0.0049, 0.0052
#   9: 0.0047, 0.0051
version: 1
description: The NCUBE/7, fitted to Woo and Sahni's tables
alpha: 0.0005
t_c: 2.75e-06
routing: store-and-forward
t_hop: 0.0
t_poll: 5.0e-05
send_alpha_share: 0.0
send_byte_share: 0.0
recv_alpha_share: 0.283
recv_byte_share: 0.933
forward_alpha_share: 0.5
forward_byte_share: 0.0
mips: 1.6
memory: 524288
host_speed: 1.0
costs:
  row_entry: 14.632
  column_entry: 9.051
  visit: 21.337
  find: 6.0
  find_step: 31.67
  union: 6.0
  label_vertex: 220.734
  pack_edge: 8.29
  rectangle_index: 1.335
  packet_rectangle_index: 1.144
  square_index: 5.348
  triangle_index: 3.238
  dfs_edge: 58.878
  dfs_vertex: 75.829
  tree_edge: 200.0
  classify_edge: 5.192
  tree_vertex: 147.191
  low_high_vertex: 16.012
sources:
  alpha: published, for the same node in other NCUBEs (Quinn, Parallel Computing, Theory and Practice)
  t_c: published (Quinn's 11 µs for an integer), with four bytes to an integer
  mips: published (rated 2 MIPS at 10 MHz in US patent 5,113,523, and shipped at 8 MHz)
  memory: published (the patent; Gustafson, Montry and Benner 1988)
  routing: assumed
  t_poll: assumed
  forward_alpha_share: assumed
  forward_byte_share: assumed, since the links use DMA
  host_alpha: assumed to be as in the cube
  host_t_c: assumed to be as in the cube
  host_speed: assumed, for an 80286
  costs: fitted; not pinned down (visit, find, find_step, union, dfs_vertex, tree_edge, classify_edge,
    tree_vertex, low_high_vertex); pinned down (row_entry, column_entry, label_vertex, pack_edge, rectangle_index,
    packet_rectangle_index, square_index, triangle_index, dfs_edge)
  send_alpha_share: fitted; at its bound
  send_byte_share: fitted; not pinned down
  recv_alpha_share: fitted; pinned down
  recv_byte_share: fitted; pinned down

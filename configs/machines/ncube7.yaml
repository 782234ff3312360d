# Written by `ncube-sim calibrate`. Mean absolute error, fitted and cross-validated:
#   4.6: 0.0060, 0.0067
#   4.7: 0.0071, 0.0082
#   5.2a: 0.0729, 0.0962
#   5.2b: 0.3933, 0.4291
#   6.3: 0.0438, 0.0500
#   6.4: 0.0131, 0.0157
#   6.5: 0.0040, 0.0050
#   8: 0.0047, 0.0052
#   9: 0.0045, 0.0050
version: 1
description: The NCUBE/7, fitted to Woo and Sahni's tables
alpha: 0.0005
t_c: 2.75e-06
routing: store-and-forward
t_hop: 0.0
t_poll: 5.0e-05
send_alpha_share: 0.0
send_byte_share: 0.0
recv_alpha_share: 0.067
recv_byte_share: 1.0
forward_alpha_share: 0.5
forward_byte_share: 0.0
mips: 1.6
memory: 524288
host_alpha: 0.001
host_t_c: 5.5e-06
host_speed: 1.0
costs:
  row_entry: 14.661
  column_entry: 9.006
  visit: 46.468
  find: 6.0
  find_step: 32.236
  union: 6.0
  label_vertex: 195.601
  pack_edge: 8.284
  rectangle_index: 1.379
  packet_rectangle_index: 1.189
  square_index: 3.45
  triangle_index: 3.267
  dfs_edge: 60.602
  dfs_vertex: 77.506
  tree_edge: 200.0
  classify_edge: 7.971
  tree_vertex: 139.6
  low_high_vertex: 17.751
sources:
  alpha: published, for the same node in other NCUBEs (Quinn, Parallel Computing, Theory and Practice)
  t_c: published (Quinn's 11 µs for an integer), with four bytes to an integer
  mips: published (rated 2 MIPS at 10 MHz in US patent 5,113,523, and shipped at 8 MHz)
  memory: published (the patent; Gustafson, Montry and Benner 1988)
  routing: assumed
  t_poll: assumed
  forward_alpha_share: assumed
  forward_byte_share: assumed, since the links use DMA
  host_alpha: assumed to be twice α, since host messages pass through an I/O processor
  host_t_c: assumed to be twice t_c, for the same reason
  host_speed: assumed, for an 80286
  costs: fitted; not pinned down (visit, find, find_step, union, dfs_vertex, tree_edge, classify_edge,
    tree_vertex, low_high_vertex); pinned down (row_entry, column_entry, label_vertex, pack_edge, rectangle_index,
    packet_rectangle_index, square_index, triangle_index, dfs_edge)
  send_alpha_share: fitted; at its bound
  send_byte_share: fitted; not pinned down
  recv_alpha_share: fitted; pinned down
  recv_byte_share: fitted; at its bound

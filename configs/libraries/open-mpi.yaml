# How Open MPI chooses the algorithm of a collective. The sizes and names are those of the fixed
# rules of its component `tuned` (coll_tuned_decision_fixed.c), for ops that commute. The last four
# collectives are left to its component `basic`. docs/reference/algorithms.md explains the keys.
release: Open MPI 5.0.7
counts_all_values: [reduce_scatter]
rules:
  allreduce:
    - {ranks_below: 4, sizes: {0: ring, 8: recursive_doubling, 4096: ring, 8192: recursive_doubling, 16384: ring, 65536: segmented_ring, 262144: rabenseifner}}
    - {ranks_below: 8, sizes: {0: ring, 16: recursive_doubling, 8192: rabenseifner}}
    - {ranks_below: 16, sizes: {0: recursive_doubling, 8192: rabenseifner}}
    - {ranks_below: 32, sizes: {0: segmented_ring, 64: recursive_doubling, 4096: rabenseifner}}
    - {ranks_below: 64, sizes: {0: segmented_ring, 128: rabenseifner}}
    - {ranks_below: 128, sizes: {0: recursive_doubling, 262144: rabenseifner}}
    - {ranks_below: 256, sizes: {0: nonoverlapping, 131072: recursive_doubling, 262144: rabenseifner}}
    - {ranks_below: 512, sizes: {0: nonoverlapping, 4096: rabenseifner}}
    - {ranks_below: 2048, sizes: {0: nonoverlapping, 2048: recursive_doubling, 16384: rabenseifner}}
    - {ranks_below: 4096, sizes: {0: nonoverlapping, 2048: segmented_ring, 4096: recursive_doubling, 16384: rabenseifner}}
    - {sizes: {0: nonoverlapping, 2048: segmented_ring, 16384: recursive_doubling, 32768: rabenseifner}}
  alltoall:
    - {ranks_below: 3, sizes: {0: pairwise, 2: two_proc, 4: pairwise, 16: two_proc, 64: pairwise, 256: two_proc, 4096: pairwise, 32768: linear_sync, 262144: two_proc, 1048576: pairwise}}
    - {ranks_below: 8, sizes: {0: linear_sync, 8192: linear, 16384: linear_sync, 65536: linear, 524288: pairwise, 1048576: linear}}
    - {ranks_below: 16, sizes: {0: linear_sync, 262144: linear}}
    - {ranks_below: 32, sizes: {0: linear_sync, 4: modified_bruck, 512: linear_sync, 8192: linear, 32768: linear_sync, 262144: linear, 524288: linear_sync}}
    - {ranks_below: 64, sizes: {0: modified_bruck, 512: linear, 524288: linear_sync}}
    - {ranks_below: 128, sizes: {0: modified_bruck, 1024: linear, 2048: linear_sync, 4096: linear, 262144: pairwise}}
    - {ranks_below: 256, sizes: {0: modified_bruck, 1024: linear_sync, 2048: linear, 262144: pairwise}}
    - {ranks_below: 512, sizes: {0: modified_bruck, 1024: linear_sync, 8192: linear, 32768: pairwise}}
    - {ranks_below: 1024, sizes: {0: modified_bruck, 512: linear_sync, 8192: linear, 16384: linear_sync, 131072: linear, 262144: pairwise}}
    - {ranks_below: 2048, sizes: {0: modified_bruck, 512: linear_sync, 1024: linear, 2048: linear_sync, 16384: linear, 262144: linear_sync}}
    - {ranks_below: 4096, sizes: {0: modified_bruck, 1024: linear_sync, 4096: linear, 8192: linear_sync, 131072: linear}}
    - {sizes: {0: modified_bruck, 2048: linear_sync, 8192: linear, 16384: linear_sync, 32768: linear, 65536: linear_sync}}
  alltoallv:
    - {ranks_below: 4, sizes: {0: pairwise}}
    - {ranks_below: 64, sizes: {0: basic_linear}}
    - {ranks_below: 128, sizes: {0: pairwise}}
    - {ranks_below: 256, sizes: {0: basic_linear}}
    - {ranks_below: 1024, sizes: {0: pairwise}}
    - {sizes: {0: basic_linear}}
  barrier:
    - {ranks_below: 4, sizes: {0: recursive_doubling}}
    - {ranks_below: 8, sizes: {0: linear}}
    - {ranks_below: 64, sizes: {0: recursive_doubling}}
    - {ranks_below: 256, sizes: {0: bruck}}
    - {ranks_below: 512, sizes: {0: tree}}
    - {ranks_below: 1024, sizes: {0: bruck}}
    - {ranks_below: 4096, sizes: {0: tree}}
    - {sizes: {0: bruck}}
  bcast:
    - {ranks_below: 4, sizes: {0: pipeline, 32: binary_tree, 256: pipeline, 512: knomial, 1024: basic_linear, 32768: binary_tree, 131072: chain, 262144: basic_linear, 524288: binomial, 1048576: binary_tree}}
    - {ranks_below: 8, sizes: {0: binary_tree, 64: binomial, 128: binary_tree, 2048: binomial, 8192: basic_linear, 1048576: chain}}
    - {ranks_below: 16, sizes: {0: knomial, 8: binary_tree, 64: knomial, 4096: binary_tree, 16384: binomial, 32768: basic_linear}}
    - {ranks_below: 32, sizes: {0: knomial, 4096: binomial, 1048576: scatter_allgather}}
    - {ranks_below: 64, sizes: {0: binomial, 2048: knomial}}
    - {ranks_below: 128, sizes: {0: knomial}}
    - {ranks_below: 256, sizes: {0: binomial, 2: binary_tree, 16384: basic_linear, 32768: binary_tree, 65536: knomial}}
    - {ranks_below: 1024, sizes: {0: knomial, 16384: split_binary_tree, 32768: knomial}}
    - {ranks_below: 2048, sizes: {0: knomial, 524288: scatter_allgather}}
    - {ranks_below: 4096, sizes: {0: knomial, 262144: scatter_allgather}}
    - {sizes: {0: knomial, 8192: binary_tree, 16384: knomial, 262144: scatter_allgather}}
  reduce:
    - {ranks_below: 4, sizes: {0: rabenseifner, 8: binary, 16: pipeline, 32: linear, 262144: pipeline, 524288: chain, 1048576: pipeline}}
    - {ranks_below: 8, sizes: {0: binary, 4096: chain, 65536: binomial, 262144: linear, 524288: binomial, 1048576: linear}}
    - {ranks_below: 16, sizes: {0: binary, 8192: binomial}}
    - {ranks_below: 32, sizes: {0: binary, 4096: binomial}}
    - {ranks_below: 256, sizes: {0: binomial}}
    - {ranks_below: 512, sizes: {0: binomial, 8192: in_order_binary, 16384: binomial}}
    - {ranks_below: 2048, sizes: {0: binomial}}
    - {ranks_below: 4096, sizes: {0: binomial, 512: in_order_binary, 1024: binomial, 8192: in_order_binary, 16384: binomial}}
    - {sizes: {0: binomial, 16: in_order_binary, 32: binomial, 1024: in_order_binary, 2048: binomial, 8192: in_order_binary, 16384: binomial}}
  reduce_scatter:
    - {ranks_below: 4, sizes: {0: ring, 65536: butterfly, 131072: ring}}
    - {ranks_below: 8, sizes: {0: non_overlapping, 8: recursive_halving, 262144: ring}}
    - {ranks_below: 32, sizes: {0: recursive_halving, 262144: ring}}
    - {ranks_below: 64, sizes: {0: non_overlapping, 64: recursive_halving, 2048: butterfly, 524288: ring}}
    - {ranks_below: 128, sizes: {0: non_overlapping, 256: recursive_halving, 512: butterfly, 2048: recursive_halving, 4096: butterfly}}
    - {ranks_below: 256, sizes: {0: non_overlapping, 256: recursive_halving, 512: butterfly}}
    - {ranks_below: 512, sizes: {0: non_overlapping, 256: recursive_halving, 1024: butterfly}}
    - {ranks_below: 1024, sizes: {0: non_overlapping, 512: recursive_halving, 2048: butterfly, 8192: recursive_halving, 16384: butterfly}}
    - {ranks_below: 2048, sizes: {0: non_overlapping, 512: recursive_halving, 4096: butterfly, 16384: recursive_halving, 32768: butterfly}}
    - {ranks_below: 4096, sizes: {0: non_overlapping, 512: recursive_halving, 4096: butterfly}}
    - {sizes: {0: non_overlapping, 1024: recursive_halving, 8192: butterfly}}
  allgather:
    - {ranks_below: 3, sizes: {0: two_proc}}
    - {ranks_below: 32, sizes: {0: recursive_doubling}}
    - {ranks_below: 64, sizes: {0: recursive_doubling, 1024: neighbor, 65536: ring}}
    - {ranks_below: 128, sizes: {0: recursive_doubling, 512: neighbor, 65536: ring}}
    - {ranks_below: 256, sizes: {0: recursive_doubling, 512: neighbor, 131072: ring, 524288: neighbor, 1048576: ring}}
    - {ranks_below: 512, sizes: {0: recursive_doubling, 32: bruck, 128: recursive_doubling, 1024: neighbor, 131072: ring, 524288: neighbor, 1048576: ring}}
    - {ranks_below: 1024, sizes: {0: recursive_doubling, 64: bruck, 256: recursive_doubling, 2048: neighbor}}
    - {ranks_below: 2048, sizes: {0: recursive_doubling, 4: bruck, 8: recursive_doubling, 16: bruck, 32: recursive_doubling, 256: bruck, 512: recursive_doubling, 4096: neighbor}}
    - {ranks_below: 4096, sizes: {0: bruck, 32: recursive_doubling, 128: bruck, 512: recursive_doubling, 4096: neighbor}}
    - {sizes: {0: recursive_doubling, 2: bruck, 8: recursive_doubling, 16: bruck, 512: recursive_doubling, 4096: neighbor}}
  allgatherv:
    - {ranks_below: 3, sizes: {0: ring, 2048: two_proc, 4096: ring, 8192: two_proc}}
    - {ranks_below: 8, sizes: {0: default, 256: neighbor, 4096: ring, 8192: neighbor, 16384: bruck, 262144: neighbor}}
    - {ranks_below: 16, sizes: {0: default, 1024: bruck}}
    - {ranks_below: 32, sizes: {0: default, 128: bruck, 262144: ring}}
    - {ranks_below: 64, sizes: {0: default, 256: bruck, 8192: ring}}
    - {ranks_below: 128, sizes: {0: default, 256: bruck, 4096: ring}}
    - {ranks_below: 256, sizes: {0: bruck, 1024: neighbor, 65536: ring}}
    - {ranks_below: 512, sizes: {0: bruck, 1024: ring}}
    - {ranks_below: 1024, sizes: {0: bruck, 512: default, 1024: bruck, 4096: neighbor, 1048576: ring}}
    - {sizes: {0: bruck, 4096: neighbor}}
  gather:
    - {ranks_below: 4, sizes: {0: linear_sync, 2: basic_linear, 4: binomial, 32768: basic_linear, 65536: binomial, 131072: linear_sync}}
    - {ranks_below: 8, sizes: {0: binomial, 1024: basic_linear, 8192: binomial, 32768: basic_linear, 262144: linear_sync}}
    - {ranks_below: 256, sizes: {0: binomial}}
    - {ranks_below: 512, sizes: {0: binomial, 2048: basic_linear, 8192: binomial}}
    - {sizes: {0: binomial}}
  scatter:
    - {ranks_below: 4, sizes: {0: linear_nb, 2: basic_linear, 131072: linear_nb, 262144: basic_linear}}
    - {ranks_below: 8, sizes: {0: binomial, 2048: basic_linear, 4096: binomial, 8192: basic_linear, 32768: linear_nb, 1048576: basic_linear}}
    - {ranks_below: 16, sizes: {0: binomial, 16384: linear_nb, 1048576: basic_linear}}
    - {ranks_below: 32, sizes: {0: binomial, 16384: basic_linear, 32768: linear_nb}}
    - {ranks_below: 64, sizes: {0: binomial, 512: linear_nb, 8192: binomial, 16384: linear_nb}}
    - {sizes: {0: binomial, 512: linear_nb}}
  gatherv:
    - {sizes: {0: linear}}
  scatterv:
    - {sizes: {0: linear}}
  scan:
    - {sizes: {0: linear}}
  exscan:
    - {sizes: {0: linear}}
by_node: {}
if_not_cut:
  reduce: {rabenseifner: linear}
  allreduce: {ring: recursive_doubling, segmented_ring: recursive_doubling, rabenseifner: linear}
ours:
  barrier: {bruck: recursive-doubling, tree: binomial}
  bcast:
    basic_linear: linear
    chain: pipeline
    split_binary_tree: binary-tree
    knomial: binomial
    scatter_allgather: scatter-doubling
  reduce: {chain: pipeline, binary: binomial, in_order_binary: binomial, rabenseifner: recursive-halving}
  allreduce: {nonoverlapping: binomial, segmented_ring: ring, rabenseifner: recursive-halving}
  reduce_scatter: {non_overlapping: binomial, butterfly: recursive-halving}
  gather: {basic_linear: linear, linear_sync: linear}
  scatter: {basic_linear: linear, linear_nb: linear}
  allgather: {neighbor: ring, two_proc: ring}
  allgatherv: {default: binomial, neighbor: ring, two_proc: ring}
  alltoall: {modified_bruck: recursive-doubling, linear_sync: linear, two_proc: pairwise}
  alltoallv: {basic_linear: linear}

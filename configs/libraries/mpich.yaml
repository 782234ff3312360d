# How MPICH chooses the algorithm of a collective. The sizes and names are those of the selection
# files that are built into the release (generic.json, and that of the device ch4).
# docs/reference/algorithms.md explains the keys.
release: MPICH 5.0.2
counts_all_values: [allgather, allgatherv, reduce_scatter]
rules:
  barrier:
    - {sizes: {0: k_dissemination}}
  bcast:
    - {ranks_below: 8, sizes: {0: binomial}}
    - power_of_two: true
      sizes: {0: binomial, 12289: scatter_recursive_doubling_allgather, 524289: scatter_ring_allgather}
    - {sizes: {0: binomial, 12289: scatter_ring_allgather}}
  reduce:
    - {sizes: {0: binomial, 2049: reduce_scatter_gather}}
  allreduce:
    - {sizes: {0: recursive_doubling, 9: reduce_scatter_allgather}}
  reduce_scatter:
    - {sizes: {0: recursive_halving, 524288: pairwise}}
  scan:
    - {sizes: {0: recursive_doubling}}
  exscan:
    - {sizes: {0: recursive_doubling}}
  gather:
    - {sizes: {0: binomial}}
  gatherv:
    - {sizes: {0: linear}}
  scatter:
    - {sizes: {0: binomial}}
  scatterv:
    - {sizes: {0: linear}}
  allgather: &allgather
    - {power_of_two: true, sizes: {0: recursive_doubling, 524288: ring}}
    - {sizes: {0: brucks, 81920: ring}}
  allgatherv: *allgather
  alltoall:
    - {ranks_below: 8, sizes: {0: scattered, 32769: pairwise}}
    - {sizes: {0: brucks, 257: scattered, 32769: pairwise}}
  alltoallv:
    - {sizes: {0: scattered}}
by_node:
  barrier:
    - {sizes: {0: true}}
  bcast:
    - {ranks_below: 8, sizes: {0: true}}
    - {power_of_two: true, sizes: {0: true, 524288: false}}
    - {sizes: {0: true, 12288: false}}
  reduce:
    - {sizes: {0: true}}
  allreduce:
    - {sizes: {0: true}}
if_not_cut:
  reduce: {reduce_scatter_gather: binomial}
  allreduce: {reduce_scatter_allgather: recursive_doubling}
ours:
  barrier: {k_dissemination: recursive-doubling}
  bcast:
    scatter_recursive_doubling_allgather: scatter-doubling
    scatter_ring_allgather: scatter-allgather
  reduce: {reduce_scatter_gather: recursive-halving}
  allreduce: {reduce_scatter_allgather: recursive-halving}
  allgather: {brucks: bruck}
  allgatherv: {brucks: bruck}
  alltoall: {brucks: recursive-doubling, scattered: linear}
  alltoallv: {scattered: linear}

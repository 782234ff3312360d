version: 3
description: A cluster of today, with 64 ranks on each node, and MPICH's choice of algorithms
base: switched
ranks_per_node: 64
local_alpha: 0.4us
local_t_c: 0.125ns
memory_bandwidth: 40GB/s
t_combine: 0.25ns
mpi_library: mpich
sources:
  ranks_per_node: assumed, as two processors of 32 cores
  local_alpha: assumed
  local_t_c: assumed, as a copy at 8 GB/s
  memory_bandwidth: assumed, for messages, each of which is copied twice
  t_combine: assumed
  mpi_library: published, as the rules by which MPICH chooses its algorithms

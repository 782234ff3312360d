version: 3
base: switched
ranks_per_node: 2
local_alpha: 0.3us
local_t_c: 0.1ns
memory_bandwidth: 20GB/s
t_combine: 0.2ns
mpi_library: open-mpi
algorithms: {allreduce: {0: leaders-recursive-doubling, 1KiB: ring}}
collective_factors: {allreduce: {0: 1.5, 4KiB: 0.8}}

version: 2
alpha: 100us
t_c: 1us
topology: torus
axes: 3
ports: 1
routing: cut-through
t_hop: 2us
eager_limit: 4KiB
cpu_factor: 50
algorithms: {allreduce: ring}

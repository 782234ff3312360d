description: The same four programs on a sparse graph the size of the ENEE651 assignment's largest
machine: ncube7
programs: [pram-blocks, cgm-blocks, tarjan-vishkin, read]
generator: sparse
n: 13098
degree: 36.13
p: 1..256
seed: 1
plots: [time, speedup]

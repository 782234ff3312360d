description: The ported PRAM algorithm against three hypercube programs, at Woo and Sahni's n = 1024
machine: ncube7
programs: [pram-blocks, cgm-blocks, tarjan-vishkin, read]
generator: [dense, sparse]
n: 1024
p: 1..256
seed: 1
plots: [time, speedup]

description: Stripes against the balanced triangle, at two sizes
machine: ncube7
programs: [stripes, balanced]
n: [256, 512]
p: 2..64
graphs: 30
seed: 1

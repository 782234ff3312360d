description: The CGM programs against Woo and Sahni's, in time and in memory, as the density grows
machine: ncube7
programs: [balanced, cgm-components, tarjan-vishkin, cgm-blocks]
options:
  form: [matrix, edges]  # only the first has the same start and end as the rivals
n: 2048
p: 32
density: [0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5]
graphs: 1
seed: 1
plots: [time, memory]

description: Which all-reduce algorithm wins at which size and p?
machine: textbook
programs: collective
options:
  collective: allreduce
  algorithm: [recursive-doubling, recursive-halving, ring, binomial, pipeline, linear]
n: [1, 16, 64, 256, 1024, 4096, 16384, 65536]  # words of 8 bytes
p: [3, 4, 6, 8, 12, 16, 24, 32, 48, 64]
reference: false
plots: winner

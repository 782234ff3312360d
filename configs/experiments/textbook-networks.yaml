description: The FFT on a ring, a mesh and a hypercube, whose links it loads differently
machine:
  base: textbook
  topology: [ring, mesh, hypercube]
programs: fft
n: [4096, 65536]
p: 1..256
plots: speedup

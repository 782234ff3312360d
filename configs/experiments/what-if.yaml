description: Which components algorithm wins as α and t_c change?
machine:
  base: ncube7        # α = 500 µs and t_c = 2.75 µs, in the middle of the grid
  alpha: [5us, 50us, 500us, 5ms, 50ms]
  t_c: [27.5ns, 275ns, 2.75us, 27.5us, 275us]
  host_alpha: none    # so that the host's links change with the cube's
  host_t_c: none
programs: [stripes, rectangles, balanced, squares, host-stripes, host-rectangles]
n: [256, 1024]
p: [8, 32]
plots: winner

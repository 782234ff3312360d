description: Every table of Woo and Sahni's two papers; `reproduce` runs this and compares
machine: ncube7
programs:
  - {name: stripes, packet: [0, 500]}
  - {name: stripes, packet: 500, send_while_merging: true}
  - {name: rectangles, packet: [0, 500]}
  - {name: rectangles, packet: 500, second_loop: true}  # the inner loop that Figure 5.2b needs
  - {name: rectangles, packet: 500, second_loop: true, send_while_merging: true}
  - balanced
  - {name: squares, k: best}
  - {name: host-stripes, packet: best}
  - {name: host-rectangles, packet: best}
  - {name: tarjan-vishkin, time_last_step: false}  # as the paper timed them
  - {name: read, time_last_step: false}
n: 16..4096
p: 2..64
min_n_per_p: 4        # the papers' tables stop at four rows on each node,
max_n2_per_p: 262144  # and at 256 Ki entries on each node
graphs: 30
seed: 1

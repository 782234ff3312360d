version: 1
description: The NCUBE/7 of Woo and Sahni's papers
alpha: 500us      # published: Quinn, Parallel Computing: Theory and Practice
t_c: 2.75us       # published: Quinn's 11 µs for an integer of four bytes
mips: 1.6         # published: rated 2 MIPS at 10 MHz, shipped at 8 MHz
memory: 512KiB    # published: US patent 5,113,523
routing: store-and-forward  # assumed
t_poll: 50us      # assumed

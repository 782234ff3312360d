version: 1
alpha: 100us
t_c: 1us
recv_byte_share: 0.5
memory: 64KiB
costs: {row_entry: 10}
sources: {alpha: assumed}

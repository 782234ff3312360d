"""Sizes past which input is refused before anything is allocated. See docs/limits.md."""

NODES = 2**20
VERTICES = 100_000_000
EDGES = 200_000_000
MATRIX_VERTICES = 50_000  # below 2**16, so that a vertex number fits two bytes
FILE_BYTES = 2 * 2**30  # after decompression
LINE_CHARACTERS = 64 * 2**20
YAML_BYTES = 2**20
YAML_DEPTH = 20
YAML_VALUES = 100_000  # with aliases expanded
RUNS = 10_000_000
SCRATCH_FILES = 1000  # so much of a folder is copied before an extra run starts
SCRATCH_BYTES = 64 * 2**20
SCRATCH_MOST_BYTES = 4 * 2**30  # and so much more when the run asks for it

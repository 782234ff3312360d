"""Machine presets, experiments and published tables, as data files."""

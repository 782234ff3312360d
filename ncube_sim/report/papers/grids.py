"""The papers' tables in the form that the tests of their claims read."""

Grid = dict[tuple[int, int], float]  # a value for each (n, p)
Tables = dict[str, Grid]  # by figure; also "best k", and the host programs with their packets
Verdict = tuple[bool, str]  # whether a claim holds, and the evidence


def columns(grid: Grid) -> dict[int, list[tuple[int, float]]]:
    """For each p, the values in order of n."""
    return {
        p: sorted((n, v) for (n, q), v in grid.items() if q == p)
        for p in sorted({p for _, p in grid})
    }

"""The rows of an experiment, and their means with confidence intervals."""

from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any

from ncube_sim.display import Displayed
from ncube_sim.sweeps import crossovers, ratios, winners, wording
from ncube_sim.sweeps.columns import Row, is_setting
from ncube_sim.sweeps.means import Group, Means
from ncube_sim.sweeps.quantities import RATIO, RELATIVE_TO


class Results(Displayed):
    """The rows of an experiment. Get them from `run_experiment` or `load_results`.

    Iterate over it to get a dict for each run. Saved rows are read again each time, and are not
    kept.
    """

    def __init__(
        self, header: Iterable[str], rows: Callable[[], Iterable[Row]], added: Collection[str] = ()
    ) -> None:
        self.header = list(header)
        self._rows, self._added = rows, added  # a user has added those columns
        self._summary: list[Means] | None = None

    def __iter__(self) -> Iterator[Row]:
        return ({column: row.get(column) for column in self.header} for row in self._rows())

    def __len__(self) -> int:
        return sum(group["runs"] for group in self.summary())

    def __repr__(self) -> str:
        return f"<Results of {len(self):,} runs>"

    def columns(self) -> dict[str, list[Any]]:
        """A list for each column: what `pandas.DataFrame` and `polars.DataFrame` take."""
        rows = list(self)
        return {column: [row[column] for row in rows] for column in self.header}

    def summary(self) -> list[Row]:
        """A row for each setting, with means over the seeds and half-widths of 95% intervals."""
        if self._summary is None:
            keys: list[str] = []
            groups: dict[str, Group] = {}
            for row in self:
                keys = keys or self._settings(row)
                setting = {key: row[key] for key in keys}
                if (name := repr(setting)) not in groups:
                    groups[name] = Group(setting, self.header)
                groups[name].add(row)
            self._summary = [group.row() for group in groups.values()]
        return [Means(row, row.times) for row in self._summary]

    def _settings(self, row: Row) -> list[str]:
        return [c for c in self.header if is_setting(c, row) and c not in self._added]

    def relative_to(self, program: str) -> "Results":
        """Add the column `time_ratio`: each run's time over that program's, on the same input.

        Args:
            program: The name of one of the programs. Its runs have the same p and machine.

        Returns:
            New `Results`.
        """
        means = self.summary()
        options = [c for c in wording.own_settings(self.header, means) if c != "program"]
        variants = [rows[0] for rows in wording.split(means, ["program", *options]).values()]
        chosen = [(v["program"], {c: v[c] for c in options if v[c] is not None}) for v in variants]
        name = ratios.checked(program, chosen)
        rows = ratios.with_ratios(self._rows, self._settings(means[0]), name)
        return Results(dict.fromkeys([*self.header, RATIO, RELATIVE_TO]), rows, self._added)

    def crossovers(self) -> list[dict[str, Any]]:
        """A dict for each change of winner along n, p or a machine's parameter.

        It has the `setting`, the interpolated value `at` which the change happens, the names
        `faster_below` and `faster_above`, the two swept values `between` which that lies, and the
        other settings `where` it holds. `significant` is false if noise, or the choice of
        inputs, could explain it.
        """
        return crossovers.crossovers(self.header, self.summary())

    def fastest(self) -> list[Row]:
        """The rows of `summary` that are the fastest for their problem, input and machine."""
        return [each.first for each in winners.fastest(self.header, self.summary())]

"""Comparing what two runs print and write, apart from what differs between any two runs."""

from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import islice
from textwrap import indent

from ncube_sim.check.trials import Trial

PRINTED, FILES, VARIABLES = "printed", "files", "variables"

Source = tuple[str, str]  # one of those three, and the name of the rank, file or variable

_SHOWN = 6


class Outputs:
    """The outputs of the normal run, less the lines that chance or the clock has changed."""

    def __init__(self, normal: Trial) -> None:
        self._normal = _texts(normal)
        self._unsteady: dict[Source, set[int]] = {}  # the numbers of such lines

    def ignore_what_differs_in(self, repeat: Trial) -> None:
        """`repeat` has the normal order, so no difference in it comes from an order."""
        texts = _texts(repeat)
        for source in self._normal.keys() | texts.keys() if repeat.result else ():
            for numbers, *_ in _changes(self._normal.get(source, []), texts.get(source, [])):
                self._unsteady.setdefault(source, set()).update(numbers)

    def difference(self, trial: Trial, *kinds: str) -> str:
        """The first few lines, of those kinds of output, that only one of the two runs has."""
        return indent("\n".join(islice(self._differing_lines(trial, kinds), _SHOWN)), "  ")

    def _differing_lines(self, trial: Trial, kinds: tuple[str, ...]) -> Iterator[str]:
        texts = _texts(trial)
        for source in sorted(self._normal.keys() | texts.keys()):
            kind, name = source
            if kind not in kinds or (kind == FILES and source not in self._normal):
                continue  # a new name may come from `tempfile`
            unsteady = self._unsteady.get(source, set())
            for numbers, old, new in _changes(self._normal.get(source, []), texts.get(source, [])):
                if not unsteady.issuperset(numbers):
                    yield from (f"- {name}: {line[:120]}" for line in old)
                    yield from (f"+ {name}: {line[:120]}" for line in new)


def _changes(before: list[str], after: list[str]) -> Iterator[tuple[range, list[str], list[str]]]:
    """For each change: the numbers of the old lines, those lines, and the new ones."""
    if len(before) == len(after) > 1000:  # too long for a search
        pairs = enumerate(zip(before, after, strict=True))
        yield from ((range(i, i + 1), [a], [b]) for i, (a, b) in pairs if a != b)
    elif before != after:
        matcher = SequenceMatcher(None, before, after)
        for change, start, end, new_start, new_end in matcher.get_opcodes():
            if change != "equal":
                yield range(start, max(end, start + 1)), before[start:end], after[new_start:new_end]


def _texts(trial: Trial) -> dict[Source, list[str]]:
    texts = {(PRINTED, trial.name_of(rank or 0)): text for rank, text in trial.printed.items()}
    texts |= {(FILES, name): text for name, text in trial.files.items()}
    for (rank, name), value in trial.steering.observed.variables.items():
        texts[VARIABLES, f"rank {rank}'s variable {name}"] = value
    return {source: text.splitlines() for source, text in texts.items()}

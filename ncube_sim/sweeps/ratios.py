"""`relative_to`: each run's time over that of one program, on the same input, p and machine."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from ncube_sim.errors import InputError, unknown
from ncube_sim.sweeps import wording
from ncube_sim.sweeps.columns import Row
from ncube_sim.sweeps.quantities import RATIO, RELATIVE_TO

Rows = Callable[[], Iterable[Row]]


def checked(given: str, variants: Sequence[tuple[str, dict[str, Any]]]) -> str:
    """The name of that program, which may be given as its file. `variants` have names and options.

    If it has several settings of its options, each run is compared with the one that it has too.
    """
    names = list(dict.fromkeys(name for name, _ in variants))
    forms = given, given.removesuffix(".py"), Path(given).stem
    if (name := next((each for each in forms if each in names), None)) is None:
        raise InputError(f"relative_to must be one of these: {unknown('program', given, names)}")
    own = [options for each, options in variants if each == name]
    for other, options in variants if len(own) > 1 else ():
        if not any(each.items() <= options.items() for each in own):
            raise InputError(
                f"{name} runs with {len(own)} settings of its options, and {other} has none of "
                f"them, so its time cannot be divided by one time; give {name} one setting"
            )
    return name


def with_ratios(rows: Rows, settings: Sequence[str], name: str) -> Rows:
    """The rows, with two more columns."""
    shared = [column for column in settings if wording.is_shared(column)] + ["seed"]
    own = [row for row in rows() if row.get("program") == name]
    options = [c for c in settings if c not in shared and len({repr(r.get(c)) for r in own}) > 1]

    def key_of(row: Row) -> str:
        return repr([row.get(column) for column in (*shared, *options)])

    times = {key_of(row): row.get("time_s") for row in own}

    def extended() -> Iterator[Row]:
        for row in rows():
            time, other = row.get("time_s"), times.get(key_of(row))
            ratio = time / other if other and time is not None else None
            yield row | {RATIO: ratio, RELATIVE_TO: name}

    return extended

"""What a benchmark's output does not say, and so must be given: the ranks and the algorithm."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ncube_sim.analysis.messages.benchmark_files import PING_PONG, Series, read_benchmark
from ncube_sim.errors import InputError, at
from ncube_sim.inputs import values
from ncube_sim.machine.algorithms import ALGORITHMS, parse_algorithm
from ncube_sim.machine.parameters import Machine


def read_series(
    paths: Sequence[Path], machine: Machine, ranks: str | None, algorithms: str | None
) -> tuple[list[Series], list[str]]:
    """The tables of all files, and notes. Each setting has one value, or one for each file.

    An algorithm may also come from the machine. A collective without one is left out if its file
    has a table that can be used.
    """
    found: list[Series] = []
    notes: list[str] = []
    given = _for_each(ranks, "--ranks", paths), _for_each(algorithms, "--algorithm", paths)
    for path, count, algorithm in zip(paths, *given, strict=True):
        tables, others = read_benchmark(path)
        usable, refusals = [], []
        for each in tables:
            try:
                usable.append(_completed(each, count, algorithm, machine))
            except InputError as error:
                refusals.append(error)
        if not usable:
            raise refusals[0]
        found += usable
        notes += {each.args[0]: f"left out {each}" for each in reversed(refusals)}.values()
        notes += [f"{path}: left out {', '.join(others)}, which cannot be fitted"] * bool(others)
    return found, notes


def _for_each(text: str | None, flag: str, paths: Sequence[Path]) -> Sequence[str | None]:
    words = [word.strip() or None for word in (text or "").split(",")]
    if len(words) not in (1, len(paths)):
        raise InputError(f"give one value, or one for each of the {len(paths)} files", flag)
    return words * (len(paths) // len(words))


def _completed(
    series: Series, ranks: str | None, algorithm: str | None, machine: Machine
) -> Series:
    if series.call == PING_PONG:
        return series
    algorithm = algorithm or machine.algorithms.get(series.call)
    wanted = [f"--ranks, for how many ran this {series.call}"] * (not (series.ranks or ranks))
    choices = ", ".join(ALGORITHMS[series.call])
    wanted += [f"--algorithm, for how MPI did the {series.call} ({choices})"] * (not algorithm)
    with at(series.place):
        if wanted:
            raise InputError(f"the file does not say all; give {', and '.join(wanted)}")
        count = series.ranks or values.node_count(values.integer(ranks, "--ranks", 2), "--ranks")
        return replace(series, ranks=count, algorithm=parse_algorithm(algorithm, series.call))

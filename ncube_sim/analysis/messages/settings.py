"""What a benchmark's output does not say: its ranks, its algorithm, and where it ran."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any

from ncube_sim.analysis.messages.benchmark_files import PING_PONG, Series, read_benchmark
from ncube_sim.errors import InputError, at, plural
from ncube_sim.inputs import values
from ncube_sim.machine.algorithms import parse_algorithm
from ncube_sim.machine.parameters import Machine


def read_series(
    paths: Sequence[Path], machine: Machine, ranks: str | None, algorithms: str | None
) -> tuple[list[Series], list[str]]:
    """The tables of all files, and notes. Each setting has one value, or one for each file.

    A collective whose ranks are not known is left out if its file has a table that can be used.
    Repeats of a test are merged.
    """
    found: list[Series] = []
    notes: list[str] = []
    files = list(map(read_benchmark, paths))
    wanted = [any(each.call != PING_PONG for each in tables) for tables, _ in files]
    given = _for_each(ranks, "--ranks", wanted), _for_each(algorithms, "--algorithm", wanted)
    for path, (tables, others), count, algorithm in zip(paths, files, *given, strict=True):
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
        if others:
            notes += [f"{path}: left out {', '.join(others)}, which cannot be fitted"]
    crowded = [each for each in found if each.in_pairs]
    if crowded and any(each.call == PING_PONG and not each.in_pairs for each in found):
        notes.append(f"{crowded[0].place}: left out this test of many pairs, for that of one pair")
        found = [each for each in found if not each.in_pairs]
    notes += _place_ping_pongs(found, machine.ranks_per_node)
    return _merged(found, notes), notes


def _place_ping_pongs(tables: list[Series], ranks_per_node: int) -> list[str]:
    """Mark those that ran within a node, and say what has been assumed."""
    ping_pongs, notes = [each for each in tables if each.call == PING_PONG], {}
    slowest = max((min(each.times.values()) for each in ping_pongs), default=0)
    for each in ping_pongs:
        is_crowded = each.ranks == 2 and (each.launched or 0) > 2
        if ranks_per_node > 1 and is_crowded:
            each.local = True
            cause = f"ran within a node, since it used the first two of {each.launched} ranks"
        elif ranks_per_node > 1 and 2 * min(each.times.values()) < slowest:
            each.local = True
            cause = "is taken to have run within a node, since it is twice as fast as another"
        elif is_crowded:
            cause = (
                f"used the first two of {each.launched} ranks, and is taken to have crossed the "
                "network; if those two shared a node, give --ranks-per-node"
            )
        else:
            cause = "is assumed to have run between two nodes; the file does not say where it ran"
        notes[each.place.rpartition(":")[0], cause] = f"{each.place}: this ping-pong {cause}"
    return list(notes.values())


def _merged(tables: list[Series], notes: list[str]) -> list[Series]:
    """One table for each test, with the median of its repeats."""
    repeats: dict[Any, list[Series]] = {}
    for each in tables:
        key = each.call, each.call != PING_PONG and each.ranks, each.algorithm, each.local
        repeats.setdefault((*key, each.call != PING_PONG and each.averaged), []).append(each)
    merged = []
    for alike in repeats.values():
        if len(files := dict.fromkeys(each.place.rpartition(":")[0] for each in alike)) > 1:
            notes.append(f"{', '.join(files)} are taken as repeats of one test: {alike[0].name}")
        sizes = sorted({size for each in alike for size in each.times})
        times = {s: median(each.times[s] for each in alike if s in each.times) for s in sizes}
        merged.append(replace(alike[0], times=times))
    return merged


def _for_each(text: str | None, flag: str, wanted: Sequence[bool]) -> Sequence[str | None]:
    """A value for each file. `wanted` says which files hold a collective."""
    words = [word.strip() or None for word in (text or "").split(",")]
    if len(words) in (1, len(wanted)):
        return words * (len(wanted) // len(words))
    if len(words) != sum(wanted):
        files = plural(sum(wanted), "file")
        raise InputError(f"give one value, or one for each of the {files} with a collective", flag)
    return [words.pop(0) if each else None for each in wanted]


def _completed(
    series: Series, ranks: str | None, algorithm: str | None, machine: Machine
) -> Series:
    if series.call == PING_PONG:
        return series
    named = algorithm or machine.algorithms.get(series.call)
    with at(series.place):
        if not (series.ranks or ranks or series.launched):
            raise InputError(
                f"the file does not say how many ranks ran this {series.call}; give --ranks"
            )
        count = series.ranks or values.integer(ranks or series.launched, "--ranks", 2)
        chosen = parse_algorithm(named, series.call) if isinstance(named, str) else None
        return replace(series, ranks=values.node_count(count, "--ranks"), algorithm=chosen)

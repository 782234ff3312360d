"""Finding the lines that spend a program's measured time, by looking at it from another thread.

Most stretches are too short to be looked at even once. So the stretches of about one length, from
one place in the program, share their samples.
"""

import gc
import sys
import threading
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate, chain, islice, repeat, takewhile
from operator import attrgetter, itemgetter
from statistics import median
from time import sleep  # the real one, whatever a script's `time` says
from types import CodeType
from typing import Any

from ncube_sim.backends.simulated.line_log import LineLog
from ncube_sim.backends.simulated.processor import Processor
from ncube_sim.process.process import OUR_THREAD, Processes
from ncube_sim.source.reachable import is_library_file
from ncube_sim.source.source_lines import is_users
from ncube_sim.trace.events import Event
from ncube_sim.trace.lines import NOT_RECORDED, Profile

# A sample costs the program some microseconds. Steady times leave that out, so they get more.
INTERVAL_SECONDS, STEADY_INTERVAL_SECONDS = 1e-3, 5e-5
_FEWEST_SAMPLES = 5
_LEAST_SHARE = 0.02
_OTHER_LENGTH = 1.3  # ranks whose stretches differ by this factor are taken to do different things
_LONG_VISIT = 2  # and so is a stretch that is so many times its rank's median

Place = tuple[int | None, int]  # the lines of the calls after which and before which it lies
Sampled = tuple[Event, Counter[int]]  # a span, and how often each line was found in it


def take_sample(processors: Sequence[Processor], processes: Processes, thread: int) -> None:
    """Note where the program on that thread is, if its own code is running."""
    rank = processes.running
    if rank is None or not (own := processors[rank]).stopwatch.is_running:
        return
    driver = Processor.resume.__code__
    inside = takewhile(lambda each: each[0] is not driver, _stack_of(thread))
    lines = tuple((code.co_filename, line or 0) for code, line in inside if is_users(code))
    has_own_line = not all(is_library_file(file) for file, _ in lines)
    if has_own_line and processes.running == rank and own.recorder:
        own.recorder.samples.append(lines)


def _stack_of(thread: int) -> list[tuple[CodeType, int | None]]:
    """The code and the line of each frame of another thread, innermost first.

    Python can crash if that thread goes on, or changes its greenlet, while its frames are read.
    It can go on only when Python code runs here. So built-in iterators do all the reading, inside
    one call of `list`, and the garbage collector, which may run Python code, is off meanwhile.
    """
    innermost = islice(map(itemgetter(thread), iter(sys._current_frames, None)), 1)
    steps: Iterator[Any] = chain(innermost, repeat("f_back"))
    frames = takewhile(bool, accumulate(steps, getattr))
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        return list(map(attrgetter("f_code", "f_lineno"), frames))
    finally:
        if was_collecting:
            gc.enable()


@contextmanager
def sampling(
    processors: Sequence[Processor], processes: Processes, interval: float
) -> Iterator[None]:
    """Take samples in the block. Python lets another thread in only after its switch interval."""
    ended, runner, usual = threading.Event(), threading.get_ident(), sys.getswitchinterval()

    def watch() -> None:
        while not ended.is_set():
            take_sample(processors, processes, runner)
            sleep(interval)

    thread = threading.Thread(target=watch, name=OUR_THREAD, daemon=True)
    sys.setswitchinterval(1e-5)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
        sys.setswitchinterval(usual)


def add_profiles(processors: Sequence[Processor], log: LineLog) -> None:
    """Give each measured span the profile of its group, if there are enough samples for one."""
    changed: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
    for (_, call), by_rank in _by_place(processors, log).items():
        groups = _alike(by_rank)
        of_place = _profile([each for group in groups for each in group], log)
        for group in groups:
            if profile := _profile(group, log) or of_place:
                index = log.lines.with_profile(call, profile)
                for span, _ in group:
                    changed[span.node].append((span.start_ps, span.end_ps, index))
    for node, spans in changed.items():
        log.lines.overwrite(node, spans)


def _by_place(
    processors: Sequence[Processor], log: LineLog
) -> dict[Place, dict[int, list[Sampled]]]:
    places: dict[Place, dict[int, list[Sampled]]] = defaultdict(lambda: defaultdict(list))
    for each in processors:
        before = None
        for span, samples in each.recorder.stretches if each.recorder else ():
            call = log.lines.index_at(span.node, span.start_ps)
            is_recorded = call is not None and log.lines.sources[call] != NOT_RECORDED
            if call is not None and is_recorded and span.end_ps > span.start_ps:
                found = Counter(map(log.index_of, samples)) if samples else _NO_SAMPLES
                places[before, call][span.node].append((span, found))
            before = call
    return places


_NO_SAMPLES: Counter[int] = Counter()


def _alike(by_rank: dict[int, list[Sampled]]) -> list[list[Sampled]]:
    """The stretches of one place, in groups of about one length."""
    medians = {rank: median(_length(span) for span, _ in own) for rank, own in by_rank.items()}
    groups: dict[Hashable, list[Sampled]] = defaultdict(list)
    number, last = 0, 0.0
    for rank in sorted(medians, key=medians.__getitem__):
        if medians[rank] > _OTHER_LENGTH * last:
            number += 1
        last = medians[rank]
        for each in by_rank[rank]:
            groups[number, _length(each[0]) > _LONG_VISIT * last].append(each)
    return list(groups.values())


def _length(span: Event) -> int:
    return span.end_ps - span.start_ps


def _profile(group: list[Sampled], log: LineLog) -> Profile:
    """The shares of the lines that matter, in the order of the source."""
    counts: Counter[int] = Counter()
    for _, found in group:
        if found:
            counts.update(found)
    if counts.total() < _FEWEST_SAMPLES:
        return ()
    least = min(_LEAST_SHARE * counts.total(), max(counts.values()))
    kept = {index: count for index, count in counts.items() if count >= least}

    def position(index: int) -> list[tuple[int, str]]:
        return [(len(each.place), each.place) for each in reversed(log.lines.stack(index))]

    return tuple((each, kept[each] / sum(kept.values())) for each in sorted(kept, key=position))

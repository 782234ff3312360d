"""Handing jobs to a pool's slots, in batches, and surviving the death of a worker."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field
from itertools import islice

from ncube_sim.errors import InputError
from ncube_sim.sweeps.columns import Row
from ncube_sim.sweeps.experiment import Experiment, Job
from ncube_sim.sweeps.pools import Pool
from ncube_sim.sweeps.worker import Finished, failed_row

_BATCH_SECONDS = 0.1  # long enough to hide the cost of asking, short enough to lose little
_ATTEMPTS = 3


@dataclass
class _Slot:
    jobs: Iterator[Job] = field(default_factory=lambda: iter(()))  # all on one input
    suspects: deque[Job] = field(default_factory=deque)  # jobs whose worker died
    batch_size: int = 1


def dispatch(
    experiment: Experiment, pool: Pool, wanted: Callable[[int], bool]
) -> Iterator[tuple[int, Row]]:
    """The number and row of each wanted job, as it finishes.

    A slot stays with one input until its runs are done, so that each input is generated once.
    Only when none is left does it help another slot.
    """
    groups = ((job for job in group if wanted(job.number)) for group in experiment.groups())
    slots: dict[int, _Slot] = defaultdict(_Slot)
    running: dict[Future[Finished], tuple[int, list[Job]]] = {}
    deaths: dict[int, int] = defaultdict(int)
    while True:
        busy = {number for number, _ in running.values()}
        for number in {*range(pool.slots()), *slots} - busy:
            if batch := _next_batch(slots[number], groups, slots):
                running[pool.submit(number, batch)] = number, batch
        if not running:
            return
        for future in wait(running, timeout=2, return_when=FIRST_COMPLETED).done:
            number, batch = running.pop(future)
            error = future.exception()
            if error is None:
                rows, seconds = future.result()
                fits = int(_BATCH_SECONDS * len(batch) / max(seconds, 1e-6))
                slots[number].batch_size = max(1, min(fits, 2 * len(batch)))
                yield from zip((job.number for job in batch), rows, strict=True)
            elif not pool.died(number, error):
                raise InputError(f"a worker could not run the experiment: {error}") from error
            elif len(batch) > 1 or deaths[batch[0].number] < _ATTEMPTS - 1:
                deaths[batch[0].number] += len(batch) == 1
                slots[number].suspects.extend(batch)
            else:
                reason = "the worker process died every time that it tried this run"
                yield batch[0].number, failed_row(experiment, batch[0], reason)


def _next_batch(slot: _Slot, groups: Iterator[Iterator[Job]], slots: dict[int, _Slot]) -> list[Job]:
    if slot.suspects:
        return [slot.suspects.popleft()]
    if batch := list(islice(slot.jobs, slot.batch_size)):
        return batch
    for sources in (groups, [other.jobs for other in slots.values()]):
        for slot.jobs in sources:
            if batch := list(islice(slot.jobs, 1)):
                return batch
    return []

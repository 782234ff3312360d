"""Running a whole experiment, and saving it so that it can be stopped and taken up again."""

import os
import warnings
from collections.abc import Callable, Generator, Iterable, Mapping
from contextlib import closing, suppress
from itertools import chain
from pathlib import Path
from typing import Any

from ncube_sim.display import naming_cells
from ncube_sim.errors import InputError
from ncube_sim.inputs import values
from ncube_sim.inputs.yamlfile import load_yaml
from ncube_sim.outputs import write_csv
from ncube_sim.program.scripts import runs_a_script
from ncube_sim.sweeps.columns import Row
from ncube_sim.sweeps.config import parse_experiment
from ncube_sim.sweeps.dask_pool import DaskPool
from ncube_sim.sweeps.dispatch import dispatch
from ncube_sim.sweeps.experiment import Experiment
from ncube_sim.sweeps.pools import InlinePool, Pool, ProcessPool, available_cores
from ncube_sim.sweeps.results import Results
from ncube_sim.sweeps.results_folder import RESULTS, ResultsFolder, open_folder
from ncube_sim.sweeps.stored_results import saved_results

Progress = Callable[[int, int], None]  # runs done, and runs in all


class Workers:
    """Who does the work: `jobs` processes here (by default, one a core), or a Dask cluster."""

    def __init__(self, jobs: int | str | None = None, scheduler: str | None = None) -> None:
        if jobs is not None and scheduler is not None:
            raise InputError("give jobs or a scheduler, not both")
        self.jobs = None if jobs is None else values.integer(jobs, "jobs", low=1, high=4096)
        self.scheduler = scheduler

    def rows(
        self, experiment: Experiment, count: int, wanted: Callable[[int], bool] = lambda _: True
    ) -> Generator[tuple[int, Row], None, None]:
        """The number and row of each of the `count` wanted jobs, as it finishes."""
        if count:
            with closing(self._pool(experiment, count)) as pool:
                for number, row in dispatch(experiment, pool, wanted):
                    reports = {k: naming_cells(row[k]) for k in ("warning", "error") if row.get(k)}
                    yield number, row | reports

    def _pool(self, experiment: Experiment, count: int) -> Pool:
        if self.scheduler is not None:
            return DaskPool(experiment, self.scheduler)
        jobs = min(self.jobs or available_cores(), count)
        if jobs > 1:
            return ProcessPool(experiment, jobs)
        # A user's file may kill its process, so it gets one of its own if it can be sent there.
        if any(each.sources or runs_a_script(each.program) for each in experiment.variants):
            with suppress(InputError):
                return ProcessPool(experiment, 1)
        return InlinePool(experiment)


def run_experiment(
    experiment: Mapping[str, Any] | str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
) -> Results:
    """Run every combination of an experiment's programs, machines, inputs and values of p.

    Args:
        experiment: The path of a YAML file, or a mapping with the same keys. In a mapping, programs
            may be coroutines or `Program`s, and `graph` may be a Python value.
        out: A folder in which rows are saved as they finish. A later call goes on from them.
        jobs: The number of processes. By default there is one for each core.
        scheduler: The address of a Dask scheduler, whose workers then make the runs.
        overwrite: Whether to discard the rows that are in `out` already.

    Returns:
        The `Results`. A run that fails gets a row with its `error`, and the rest go on.

    Examples:
        >>> len(list(run_experiment({"programs": ["fft"], "n": 64, "p": "2..8"}, jobs=1)))
        3
    """
    workers = Workers(jobs, scheduler)
    if isinstance(experiment, Mapping):
        resolved = parse_experiment(experiment)
    else:
        resolved = parse_experiment(load_yaml(Path(experiment)), Path(experiment).parent)
    if out is None:
        finished = dict(workers.rows(resolved, len(resolved)))
        return _results(resolved, lambda: (finished[i] for i in range(len(finished))))
    with open_folder(Path(out), resolved, overwrite) as folder:
        rows = list(results := run_in_folder(resolved, folder, workers))
    for note in folder.notes:
        warnings.warn(note, stacklevel=2)
    return Results(results.header, lambda: rows)


def _results(experiment: Experiment, rows: Callable[[], Iterable[Row]]) -> Results:
    results = Results(experiment.columns(), rows)
    return results.relative_to(experiment.relative_to) if experiment.relative_to else results


def run_in_folder(
    experiment: Experiment,
    folder: ResultsFolder,
    workers: Workers,
    progress: Progress | None = None,
) -> Results:
    """Run whatever has not yet succeeded, then write results.csv and summary.csv."""
    total, done = len(experiment), sum(folder.succeeded)
    report = progress or (lambda *_: None)
    report(done, total)
    with closing(workers.rows(experiment, total - done, lambda i: not folder.succeeded[i])) as rows:
        for number, row in rows:
            folder.save(number, row)
            done += 1
            report(done, total)
    finished = _results(experiment, folder.rows)
    header, cells = finished.header, (list(row.values()) for row in finished)
    file = folder.publish(RESULTS, lambda path: write_csv(path, chain([header], cells)))
    results = saved_results(file, header, experiment.text_columns())
    summary = results.summary()
    table = [list(summary[0]), *(list(row.values()) for row in summary)]
    folder.publish("summary.csv", lambda path: write_csv(path, table))
    return results

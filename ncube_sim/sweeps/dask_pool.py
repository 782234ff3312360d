"""Running jobs on the workers of a Dask scheduler. They need the package, and none of the files."""

import importlib.util
import pickle
import random
import sys
import time
import uuid
import warnings
from collections.abc import Sequence
from concurrent.futures import Future
from typing import Any

from ncube_sim.errors import InputError
from ncube_sim.program.loading import digest_files, load_program, package_files, program_names
from ncube_sim.program.pickling import ship, unship
from ncube_sim.sweeps.experiment import Experiment, Job
from ncube_sim.sweeps.worker import Finished, Worker

_CONNECT_SECONDS = 10


class DaskPool:
    """A slot for each worker process; more threads would only share one interpreter."""

    def __init__(self, experiment: Experiment, address: str) -> None:
        pickled = ship(experiment)
        self.token = uuid.uuid4().hex
        self.versions = _versions([variant.program.name for variant in experiment.variants])
        self.client = _connect(address)
        self.workers: list[str] = []
        self.counted = -float("inf")
        self.futures: dict[int, Any] = {}  # Dask forgets a task whose future is dropped
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # A task, not scattered data: the scheduler can then restore it if its holder dies.
            self.experiment = self.client.submit(bytes, pickled, pure=False)
        self.slots()
        if not self.workers:
            print(f"note: {address} has no workers yet; waiting for some", file=sys.stderr)

    def slots(self) -> int:
        if time.monotonic() > self.counted + 2:
            self._check_connection()
            self.workers, self.counted = sorted(self.client.nthreads()), time.monotonic()
        return max(1, len(self.workers))

    def submit(self, slot: int, jobs: Sequence[Job]) -> "Future[Finished]":
        outcome: Future[Finished] = Future()

        def relay(future: Any) -> None:
            try:
                outcome.set_result(future.result())
            except BaseException as error:  # a cancellation is not an Exception
                outcome.set_exception(error)

        self._check_connection()
        preferred = self.workers[slot : slot + 1]
        placing = {"workers": preferred, "allow_other_workers": True} if preferred else {}
        arguments = self.token, self.experiment, pickle.dumps((self.versions, jobs))
        self.futures[slot] = self.client.submit(_run, *arguments, pure=False, **placing)
        self.futures[slot].add_done_callback(relay)
        return outcome

    def died(self, slot: int, error: BaseException) -> bool:
        from distributed import KilledWorker

        self._check_connection()
        return isinstance(error, KilledWorker)

    def close(self) -> None:
        self.client.close()

    def _check_connection(self) -> None:
        if self.client.status != "running":
            raise InputError(
                "the connection to the Dask scheduler was lost; the rows so far are kept, and the "
                "same command goes on from there"
            )


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        message = "a scheduler needs Dask; install it with `pip install 'dask[distributed]'`"
        raise InputError(message) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None


def _versions(names: Sequence[str]) -> dict[str, str]:
    """Hashes of the code that does not travel: the simulator, and the installed programs."""
    installed = {name: load_program(name).digest() for name in names if name in program_names()}
    return {"": digest_files(package_files("ncube_sim")), **installed}


def _reserve_the_global_generator() -> None:
    """Give Dask a copy of `random`: its other threads would draw from the one that a run seeds."""
    assert random.__spec__
    assert random.__spec__.loader
    copy = importlib.util.module_from_spec(random.__spec__)
    random.__spec__.loader.exec_module(copy)
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] in ("dask", "distributed", "tornado"):
            for key, value in list(vars(module).items()):
                if value is random:
                    setattr(module, key, copy)
                elif key in random.__all__ and value is getattr(random, key):
                    setattr(module, key, getattr(copy, key))


_workers: dict[str, Worker] = {}


def _run(token: str, experiment: bytes, batch: bytes) -> Finished:
    versions, jobs = pickle.loads(batch)
    worker = _workers.get(token)
    if worker is None:
        if _versions(list(versions)) != versions:
            raise InputError("it has another version of ncube-sim; install the same one everywhere")
        _reserve_the_global_generator()
        worker = Worker(unship(experiment))
        _workers.clear()
        _workers[token] = worker
    return worker.run(jobs)

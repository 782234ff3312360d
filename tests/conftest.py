import json
import signal
import textwrap
from contextlib import nullcontext
from types import SimpleNamespace
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from ncube_sim.cli import main
from ncube_sim.steady import yardstick

pytest.register_assert_rewrite("oracles")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def _signals_work():
    """A background job ignores SIGINT, and `nohup` ignores SIGHUP. Children would inherit that."""
    signal.signal(signal.SIGHUP, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.default_int_handler)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        words = arguments[0].split() if len(arguments) == 1 else list(map(str, arguments))
        capsys.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main(words)
        return Outcome(stopped.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    """Put text, with its indentation removed, or bytes in a file of that folder."""

    def create(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        text = isinstance(content, str)
        path.write_bytes(textwrap.dedent(content).lstrip("\n").encode() if text else content)
        return path

    return create


@pytest.fixture
def cpu(monkeypatch, tmp_path_factory):
    """This computer's CPU clock, which moves only when a program calls `json.work(seconds)`.

    It gives a value whose `slowness(seconds)` a test may replace, to say what that work takes.
    """
    clock = SimpleNamespace(ns=0, slowness=lambda seconds: 1, loop_ns=1, nap=lambda: None)
    cache = tmp_path_factory.mktemp("cache")

    def work(seconds):
        clock.ns += round(seconds * clock.slowness(seconds) * clock.loop_ns * 10**9)

    monkeypatch.setattr("ncube_sim.node.stopwatch.thread_time_ns", lambda: clock.ns)
    monkeypatch.setattr("ncube_sim.node.stopwatch._cost_of_reading_ns", lambda: 0)
    for module in ("stopwatch", "compute"):
        monkeypatch.setattr(f"ncube_sim.node.{module}.has_coarse_cpu_clock", lambda: False)
    monkeypatch.setattr(yardstick, "_loop_ns", lambda: clock.loop_ns)
    monkeypatch.setattr(yardstick, "_INTERVAL_NS", -1)
    monkeypatch.setattr(yardstick, "user_cache_path", lambda _: cache)
    monkeypatch.setattr(yardstick, "sleep", lambda _: clock.nap())
    monkeypatch.setattr(yardstick.YARDSTICK, "__dict__", vars(yardstick.Yardstick()))
    monkeypatch.setattr("ncube_sim.backends.simulated.sampling.sampling", lambda *_: nullcontext())
    monkeypatch.setattr(json, "work", work, raising=False)
    return clock

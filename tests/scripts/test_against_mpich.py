"""The same scripts print the same under real MPICH and here."""

import sys
from pathlib import Path

import pytest
from processes import COMMAND, MPIEXEC, finished, under_mpiexec

SAMPLES = Path(__file__).parent / "samples"
COURSE = sorted((Path(__file__).parent / "course").glob("*.py"))


@pytest.mark.skipif(not MPIEXEC, reason="the mpich package is not installed")
@pytest.mark.parametrize(
    ("name", "ranks"),
    [
        ("point_to_point", 3),
        ("grids", 4),
        ("odds_and_ends", 2),
        ("random_calls", 3),
        ("random_calls", 4),
    ],
)
def test_a_script_prints_what_it_does_on_real_mpi(cli, name, ranks):
    script = SAMPLES / f"{name}.py"
    real = under_mpiexec(ranks, sys.executable, script)
    assert real.returncode == 0, real.stderr
    here = cli("mpiexec", "-n", ranks, script)
    assert (here.status, "warning" in here.err) == (0, False), here.err
    assert len(here.out) > 100
    assert sorted(here.out.splitlines()) == sorted(real.stdout.splitlines())


def arguments(script):
    return ["-m", "mpi4py.futures"] * ("-m mpi4py.futures" in script.read_text()) + [script]


@pytest.mark.skipif(not MPIEXEC, reason="the mpich package is not installed")
@pytest.mark.parametrize("script", COURSE, ids=lambda script: script.stem)
def test_a_course_script_prints_what_it_does_on_real_mpi(script, tmp_path, monkeypatch):
    for folder in ("real", "here"):
        (tmp_path / folder).mkdir()
    monkeypatch.chdir(tmp_path / "real")
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)  # which would mix the ranks' lines
    real = under_mpiexec(3, sys.executable, *arguments(script))
    assert (real.returncode, real.stdout > "") == (0, True), real.stderr
    here = finished([*COMMAND, "mpiexec", "-n", 3, *arguments(script)], cwd=tmp_path / "here")
    assert (here.returncode, "warning" in here.stderr) == (0, False), here.stderr
    assert sorted(here.stdout.splitlines()) == sorted(real.stdout.splitlines())


@pytest.mark.parametrize(
    "name",
    ["locked_account", "shared_counter", "post_and_start", "log_file", "task_farm", "taking_turns"],
)
def test_windows_files_and_executors_can_be_explained_and_checked(cli, name):
    script = Path(__file__).parent / "course" / f"{name}.py"
    checked = cli("check", script, "-p", 3, "--orders", 20)
    assert checked.status == 0, checked.out + checked.err
    figures = cli("mpiexec", "-n", 3, "--explain", "--json", script).json["explanation"]
    assert sum(figures["critical_path_ps"].values()) == figures["time_ps"] > 0
    assert all(name in each["line"] for each in figures["lines"])

"""An edit to any file of a program takes effect on the next run."""

import json
import os
import runpy
import sys

import pytest
from processes import COMMAND, finished

from ncube_sim import load_results, run_program

SCALED = """
import numba
import helper
from helper import SCALE
from ncube_sim import kernel

@kernel
def work(x):
    return (x + 1) * SCALE

@numba.vectorize(cache=True)
def indirect(x):
    return helper.inner(x)

async def main(node):
    from parts import late
    await node.compute(seconds=work(0) * indirect(1) * late.SCALE)
    return work(node.rank)
"""
HELPER = "from ncube_sim import kernel\nSCALE = {0}\n@kernel\ndef inner(x): return x * {0}"


def edit(write, name, text):
    """Like a quick edit, this keeps the file's size and time."""
    os.utime(write(name, text), (10**9, 10**9))


def test_kernels_follow_an_edit_and_the_file_can_still_be_imported(write, tmp_path):
    write("scaled.py", SCALED)
    for scale in (1, 7):
        edit(write, "helper.py", HELPER.format(scale))
        edit(write, "parts/late.py", f"SCALE = {scale}")
        done = finished([*COMMAND, "run", "scaled.py", "-p", 2, "--json"], cwd=tmp_path)
        result = json.loads(done.stdout)
        assert (result["values"], result["time_s"]) == ([scale, 2 * scale], scale**3)
    again = finished([*COMMAND, "run", "scaled.py", "-p", 2], cwd=tmp_path)
    assert (again.returncode, "compiling" in again.stderr) == (0, False)
    script = "import scaled; print(scaled.work(1))"
    assert finished([sys.executable, "-c", script], cwd=tmp_path).stdout == "14\n"


@pytest.mark.parametrize("jobs", [1, 2])
def test_workers_follow_an_edit(cli, write, jobs):
    late = "    from parts import late\n    await node.compute(seconds=late.SCALE)"
    write("mine.py", f"async def main(node):\n{late}")
    for scale in (1, 7):
        edit(write, "parts/late.py", f"SCALE = {scale}")
        assert ("differs in: programs" in cli(f"sweep mine.py -p 2,4 -j {jobs}").err) == (
            scale == 7
        )
        assert cli(f"sweep mine.py -p 2,4 -j {jobs} --overwrite").status == 0
        assert load_results("results/sweep").columns()["time_s"] == [scale, scale]


def test_a_helper_that_the_caller_imported_is_read_again(write, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    path = write("mine.py", "from old_helper import X\nasync def main(node): return X")
    write("old_helper.py", "X = 1")
    assert runpy.run_path(str(path))["X"] == 1
    write("old_helper.py", "X = 2")
    assert run_program(path, p=1).answer == 2

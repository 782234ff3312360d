"""The first compilation is announced, and needs no right to write beside the source."""

import os
import sys

import pytest
from processes import finished

SOURCE = "from ncube_sim import kernel\nprint(kernel(lambda x: x + 1)(41))"


@pytest.mark.parametrize(("home", "second_time"), [("cache", ""), ("blocked/cache", "compiling")])
def test_a_kernel_in_a_folder_that_cannot_be_written(write, tmp_path, home, second_time):
    script = write("package/kernels.py", SOURCE)
    for obstacle in ("package/__pycache__", "blocked"):  # a file, where a folder would be made
        write(obstacle, "")
    environment = {
        **os.environ,
        "HOME": str(tmp_path / home),
        "XDG_CACHE_HOME": str(tmp_path / home),
    }
    environment.pop("NUMBA_CACHE_DIR", None)
    first, second = (finished([sys.executable, script], env=environment) for _ in range(2))
    assert (first.stdout, second.stdout) == ("42\n", "42\n")
    assert "compiling kernels" in first.stderr
    assert second.stderr.removeprefix("note: ").partition(" ")[0] == second_time

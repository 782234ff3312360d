"""The first compilation is announced, and needs no right to write beside the source."""

import os
import sys

import pytest
from processes import finished

KERNEL = "from ncube_sim import kernel\n@kernel\ndef "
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


def test_a_packages_cache_notices_a_changed_callee(write, tmp_path):
    write("package/outer.py", f"{KERNEL}outer(): return inner()\nfrom .inner import inner")
    command = [sys.executable, "-B", "-c", "from package.outer import outer; print(outer())"]
    seen = []
    for value in (1, 2):
        write("package/inner.py", f"{KERNEL}inner(): return {value}")
        done = finished(command, cwd=tmp_path)
        seen.append((done.stdout.strip(), "compiling" in done.stderr))
    assert seen == [("1", True), ("2", True)]
    assert "compiling" not in finished(command, cwd=tmp_path).stderr

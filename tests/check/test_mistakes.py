"""The suite of faulty scripts and their mended twins, and the manual's table of it."""

import sys
from collections import Counter
from pathlib import Path

import pytest
from mistake_suite import RANKS, cases
from processes import MPIEXEC, under_mpiexec

from ncube_sim import CheckFailed, check_program, run_program

pytestmark = pytest.mark.usefixtures("cli")  # which works in the temporary folder
CASES = list(cases())
each_case = pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)


def report_on(write, code):
    try:
        return check_program(write("script.py", code), p=RANKS, machine="switched", orders=12)
    except CheckFailed as failure:
        return failure.report


@each_case
def test_a_faulty_script_is_found_at_its_line_and_its_twin_is_clean(write, case):
    report = report_on(write, case.faulty)
    found = [*report.findings, *report.notes]
    assert [each.kind for each in found[:1]] == [case.kind] * (case.kind != "missed"), found
    for finding in found[:1]:
        assert "script.py:" in finding.story or "is slow" in finding.story
        assert finding.kind == "error" or "\n  remedy: " in finding.story
    report = report_on(write, case.mended)
    assert (report.findings, report.notes) == ([], [])
    assert not run_program("script.py", p=RANKS, machine="switched", reference=False).run.warnings


@pytest.mark.skipif(not MPIEXEC, reason="the mpich package is not installed")
def test_the_mended_twins_run_on_real_mpi(write):
    alone = [each.mended for each in CASES if "Finalize" in each.mended]
    together = [each.mended for each in CASES if each.mended not in alone]
    one_after_another = (
        f"for code in {together!r}:\n    exec(code, own := {{}}); own['comm'].Barrier()"
    )
    for code in (one_after_another, *alone):
        real = under_mpiexec(RANKS, sys.executable, "-m", "mpi4py", write("twin.py", code))
        assert real.returncode == 0, real.stderr


def test_the_manual_has_the_counts_of_the_suite():
    manual = (Path(__file__).parents[2] / "docs" / "check.md").read_text("utf-8")
    total = Counter(each.group for each in CASES)
    found = Counter(each.group for each in CASES if each.kind != "missed")
    for group, count in total.items():
        assert f"| {group.replace('-', ' ')} | {found[group]} of {count} | 0 |" in manual
    assert f"| all | {found.total()} of {total.total()} | 0 |" in manual

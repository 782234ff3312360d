"""What users have stored keeps opening, and the public names stay."""

from pathlib import Path

import pytest

import ncube_sim
from ncube_sim import Machine, critical_path, load_machine, load_results, load_trace, run_experiment

STORED = Path(__file__).parent / "stored" / "version-1"

PUBLIC = """
    BLOCKS Blocks COMPONENTS Deadlock Event Graph HOST InputError LimitReached Machine Node
    Operation Option Problem Program ProgramError Request Result Results Run SimulationWarning
    Status Trace WrongAnswer critical_path draw_timeline generate_graph isoefficiency kernel
    load_machine load_results load_trace plot_results read_graph read_rows run_experiment
    run_program save_trace simulate
"""


def test_the_public_names_are_these():
    assert sorted(ncube_sim.__all__) == sorted(PUBLIC.split())


def test_a_stored_machine():
    expected = Machine(1e-4, 1e-6, recv_byte_share=0.5, memory=65536, costs={"row_entry": 10})
    assert load_machine(STORED / "machine.yaml") == expected


def test_a_stored_experiment_and_its_results():
    stored, fresh = (
        load_results(STORED / "results"),
        run_experiment(STORED / "experiment.yaml", jobs=1),
    )
    settings = ("program", "n", "p", "seed", "k", "verified")
    assert [[row[key] for key in settings] for row in stored] == [
        [row[key] for key in settings] for row in fresh
    ]
    assert (len(stored), next(iter(stored))["time_s"]) == (12, 0.003965)
    saved_so_far = load_results(STORED / "unfinished")
    assert [row["speedup"] for row in saved_so_far] == [row["speedup"] for row in stored][:5]


def test_a_stored_trace():
    trace = load_trace(STORED / "trace.jsonl")
    assert (len(trace.events), trace.has_host) == (31, True)
    assert sum(critical_path(trace).parts_ps.values()) == trace.time_ps == 1_704_750_000


def test_results_from_a_later_release_are_refused(write):
    later = write("results.csv", "program,n,p,time_s,format_version\nstripes,4,2,1,2\n")
    with pytest.raises(ncube_sim.InputError, match=r"results.csv:2: .*upgrade ncube-sim"):
        load_results(later)

"""What users have stored keeps opening, and the public names stay."""

import json
import re
from pathlib import Path

import pytest
import surface

import ncube_sim
from ncube_sim import Machine, critical_path, load_machine, load_results, load_trace, run_experiment

STORED = Path(__file__).parent / "stored" / "version-1"
RELEASES = sorted(STORED.parent.glob("release-*"))
MADE_BY_THE_SIMULATOR = ("ncube_sim.Node", "ncube_sim.Request")

PUBLIC = """
    BLOCKS Blocks COMPONENTS Deadlock Event Graph Grid Group HOST InputError LimitReached
    Machine NOBODY Node
    Operation Option Problem Program ProgramError Request Result Results Run SimulationWarning
    Status Trace WrongAnswer critical_path draw_timeline generate_graph isoefficiency kernel
    load_machine load_results load_trace plot_results read_graph read_rows run_experiment
    run_program save_trace simulate CheckFailed check_program read_only explain show_timeline
    compare formula whatif
"""


def test_the_public_names_are_these():
    assert sorted(ncube_sim.__all__) == sorted(PUBLIC.split())


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def released(request):
    return json.loads((request.param / "surface.json").read_text("utf-8"))


def test_released_names_take_the_same_arguments(released):
    present = surface.names()
    for name, before in released["names"].items():
        if name not in MADE_BY_THE_SIMULATOR:
            now = present[name]
            by_position = [each for each in before if each[1].startswith("POSITIONAL")]
            assert now[: len(by_position)] == by_position, name
            assert [each for each in before if each not in now] == [], name
            added = [each for each in now if each not in before]
            assert all(len(each) == 3 or each[1].startswith("VAR") for each in added), name


def test_released_commands_take_the_same_flags(released):
    present = surface.flags()
    assert {flag: present.get(flag) for flag in released["flags"]} == released["flags"]


@pytest.mark.parametrize(
    "path",
    sorted(STORED.parent.glob("release-*/examples/*.py")),
    ids=lambda path: f"{path.parts[-3]}-{path.stem}",
)
def test_released_examples_still_run(cli, path):
    for command in re.findall(r"ncube-sim (.*)", path.read_text("utf-8")):
        words = (word.replace("examples/", f"{path.parent}/") for word in command.split())
        outcome = cli(*words)
        assert (outcome.status, "warning" in outcome.err) == (0, False), outcome.err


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


def test_a_stored_machine_and_trace_of_version_2():
    folder = STORED.with_name("version-2")
    machine, trace = load_machine(folder / "machine.yaml"), load_trace(folder / "trace.jsonl")
    assert (machine.topology, machine.axes, machine.ports) == ("torus", 3, 1)
    assert (machine.eager_limit, machine.cpu_factor) == (4096, 50)
    assert machine.algorithms == {"allreduce": "ring"}
    assert (len(trace.events), trace.events[0].tag) == (90, "7 in grid(2px3p)")
    assert sum(critical_path(trace).parts_ps.values()) == trace.time_ps == 322_000_000


def test_a_stored_trace_of_version_3_and_a_part_of_it():
    whole, part = (
        load_trace(STORED.with_name("version-3") / f"{n}.jsonl") for n in ("trace", "part")
    )
    assert sum(critical_path(whole).parts_ps.values()) == whole.time_ps == part.time_ps
    assert whole.lines.sources[whole.line_of(whole.events[0])] == (
        "mine.py:33",
        "await node.compute(instructions=10 * len(numbers))",
    )
    assert (part.processors, part.part.filters) == ([0, 2], "nodes 0,2; phase tree")
    assert {each.kind for each in part.events} == {"wait", "recv", "send", "hop", "phase"}


def test_a_stored_machine_of_version_3_and_a_trace_of_version_4():
    machine = load_machine(STORED.with_name("version-3") / "machine.yaml")
    trace = load_trace(STORED.with_name("version-4") / "trace.jsonl")
    run = ncube_sim.simulate(lambda node: node.allreduce(0, nbytes=512), 4, machine, trace=True)
    assert sum(critical_path(trace).parts_ps.values()) == run.trace.time_ps == 2_860_296
    assert critical_path(trace).parts_ps == critical_path(run).parts_ps


def test_a_stored_machine_of_version_4_a_trace_of_version_5_and_results_of_version_2():
    machine = load_machine(STORED.with_name("version-4") / "machine.yaml")
    assert machine.cpu_factor_by_length == {"100us": 1.5, "10000us": 6}
    trace = load_trace(STORED.with_name("version-5") / "trace.jsonl")
    assert (trace.noise.factor, trace.events[0].tag) == (2.5, "measured")
    assert sum(critical_path(trace).parts_ps.values()) == trace.time_ps
    rows = load_results(STORED.with_name("version-2") / "results.csv").summary()
    assert [(row["p"], row["runs"], row["ranks"]) for row in rows] == [(2, 2, 2), (4, 2, 4)]
    assert all(0 < row["noise_s"] < row["time_s"] for row in rows)


def test_results_from_a_later_release_are_refused(write):
    later = write("results.csv", "program,n,p,time_s,format_version\nstripes,4,2,1,4\n")
    with pytest.raises(ncube_sim.InputError, match=r"results.csv:2: .*upgrade ncube-sim"):
        load_results(later)

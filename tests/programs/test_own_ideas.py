"""What a reader needs to try an idea: copies, public steps, hard inputs and fair tables."""

import re
import shlex
from dataclasses import replace

import numpy as np
import pytest

from ncube_programs import matrix
from ncube_sim import (
    CheckFailed,
    Option,
    Program,
    ProgramError,
    check_program,
    generate_graph,
    load_results,
    plot_results,
    run_experiment,
    run_program,
    simulate,
)
from ncube_sim.program.definition import settings
from ncube_sim.program.loading import load_program, program_names
from ncube_sim.runner import hard_inputs, runner
from ncube_sim.sweeps.config import parse_experiment
from ncube_sim.sweeps.worker import Worker

EIGHT = ["stripes", "rectangles", "balanced", "squares", "host-stripes", "host-rectangles"]
EIGHT += ["tarjan-vishkin", "read"]

NO_MERGE = """
    from dataclasses import replace

    from ncube_programs import matrix
    from ncube_programs.components import stripes


    async def no_merge(node, stripe):
        structure = await matrix.spanning_forest(node, stripe)
        return await matrix.label_components(node, structure) if node.rank == 0 else None


    program = replace(stripes.program, main=no_merge)
"""
LOOSE = """
    from ncube_programs import matrix
    from ncube_sim import COMPONENTS, InputError

    problem = COMPONENTS


    def distribute(graph, p):
        {guard}
        return matrix.balanced_triangle(graph, p)


    async def main(node, rows):
        structure = await matrix.spanning_forest(node, rows)
        await matrix.merge_to_root(node, structure)
        return await matrix.label_components(node, structure) if node.rank == 0 else None
"""


@pytest.mark.parametrize("name", EIGHT)
def test_a_copy_has_only_public_names_and_the_same_times(cli, tmp_path, name):
    assert cli(f"new mine.py --from {name}").status == 0
    text = (tmp_path / "mine.py").read_text("utf-8")
    imported = set(re.findall(r"^from (\S+) import", text, re.MULTILINE)) - {"numpy.typing"}
    assert imported <= {"ncube_sim", "ncube_programs", "ncube_programs.matrix"}
    assert set(re.findall(r"\bmatrix\.(\w+)", text)) <= set(matrix.__all__)
    copy, original = (cli(f"run {each} -n 40 -p 8 --json").json for each in ("mine.py", name))
    assert copy == original | {"program": "mine"}


def test_other_programs_cannot_be_copied(cli):
    assert "these can be copied: balanced, host-" in cli("new mine.py --from cannon").err


def test_check_finds_the_program_that_never_merges_and_its_replay_fails(cli, write):
    write("no_merge.py", NO_MERGE)
    outcome = cli("check no_merge.py -p 4 -n 100 --density 0.9")
    assert outcome.status == 1
    assert "hard input 'components', with n = 16 and p = 4, no_merge gave a wrong" in outcome.out
    assert "also fails on: path, cycle, bridges, isolated, last-edge" in outcome.out
    replay = cli(*shlex.split(re.search(r"replay: ncube-sim (.*)", outcome.out)[1]))
    assert (replay.status, "vertices 7 and 4 are connected" in replay.err) == (1, True)
    with pytest.raises(CheckFailed, match="hard input 'components'"):
        check_program("no_merge.py", p=4)


def test_a_sweep_does_not_let_it_win_and_a_run_warns(cli, write):
    write("no_merge.py", NO_MERGE)
    outcome = cli("sweep no_merge.py stripes -n 128 -p 1,8 -j 1 --out out")
    rows = {(row["program"], row["p"]): row for row in load_results("out")}
    assert outcome.status == 1
    assert [key for key, row in rows.items() if not row["verified"]] == [("no_merge", 8)]
    again = rows["no_merge", 8]["error"].partition("to run it again: ncube-sim ")[2]
    assert "no_merge gave a wrong answer" in cli(again).err
    one = cli("run no_merge.py -p 8")
    assert f"to run it again: ncube-sim {again}" in one.err
    assert "but the program fails on the hard input 'components'" in one.out


def test_a_sweep_tries_the_hard_inputs_once(write, monkeypatch):
    sizes = []
    monkeypatch.setattr(hard_inputs, "solve", lambda setup, instance, _: sizes.append(instance.n))
    mine = write("mine.py", LOOSE.format(guard=""))
    study = parse_experiment({"programs": [mine, "stripes"], "n": [32, 64], "p": 8, "graphs": 3})
    Worker(study).run([job for group in study.groups() for job in group])
    assert sizes == [32] * 6


@pytest.mark.parametrize(
    ("error", "status", "warns"), [("InputError", 0, False), ("ValueError", 1, True)]
)
def test_a_refusal_is_no_fault_and_a_crash_costs_a_sweep_no_row(cli, write, error, status, warns):
    write("mine.py", LOOSE.format(guard=f"if graph.m < 2: raise {error}('too few edges')"))
    assert cli("check mine.py -n 32 -p 2").status == status
    (row,) = run_experiment({"programs": ["mine.py"], "n": 32, "p": 2}, jobs=1)
    assert row["verified"]
    assert ("hard input 'last-edge'" in (row["warning"] or "")) == warns


@pytest.mark.parametrize("name", program_names())
def test_a_built_in_program_passes_its_hard_inputs_and_declares_all_that_it_pays(name):
    program = load_program(name).program
    p = {"dns": 8}.get(name, 1 if name.startswith("sequential") else 4)
    setup, _ = runner.prepare(program, None, p, 16, 1, "ncube7", None, hard_inputs.Controls())
    assert len(program.problem.hard_inputs) >= 2
    assert list(hard_inputs.failures(setup, setup.extra_runs().process)) == []
    options = {"packet": 3} if "packet" in settings(program) else {}
    trace = run_program(program, n=32, p=p, options=options, trace=True).run.trace
    paid = {operation for event in trace.events for operation in event.operations or ()}
    assert paid <= {each.name for each in program.operations}


def test_a_hard_input_that_is_no_graph_can_be_run_by_its_name(cli):
    assert (
        cli("run bitonic-sort --generator few-keys -n 16 -p 4 --json").json["answer"]["least"] < 0
    )
    assert "takes no graph" in cli("run fft --generator path").err


def test_list_shows_the_costs_that_a_users_program_takes_from_the_steps(cli, write):
    write("mine.py", LOOSE.format(guard=""))
    trace = run_program("mine.py", n=32, p=4, trace=True).run.trace
    paid = {operation for event in trace.events for operation in event.operations or ()}
    costs = cli("list mine.py --machine ncube7-unfitted --json").json["costs"]
    assert paid == set(costs)
    assert re.search(r"row_entry .* 12 +7.5 µs", cli("list mine.py --machine ncube7-unfitted").out)


def test_a_table_and_a_plot_say_when_the_baselines_differ(cli, write):
    write("mine.py", LOOSE.format(guard=""))
    remark = "do not share one baseline"
    assert remark in cli("sweep mine.py balanced -n 32 -p 2,4 -j 1 --out unequal").out
    assert remark in plot_results("unequal").get_suptitle()
    write("mine.py", LOOSE.format(guard="") + "    baseline = matrix.components_baseline\n")
    assert remark not in cli("sweep mine.py balanced -n 32,64 -p 2,4 -j 1 --out equal").out


def test_a_plot_shows_the_published_points_of_what_it_shows(cli):
    cli("sweep stripes fft -n 64 -p 1,2,4 -j 1 --out out --published")
    axes = plot_results("out", published=True).axes[0]
    rings = [line.get_xydata().tolist() for line in axes.lines if line.get_linestyle() == "None"]
    assert rings == [[[2, 2 * 0.61], [4, 4 * 0.36]]]
    assert "no published point" not in cli("plot out --published").err
    assert "no published point" in cli("sweep stripes -n 40 -p 2 --out none --published").err


@pytest.mark.parametrize(
    ("name", "option", "values"),
    [
        ("stripes", "packet", [0, 64, 32, 16, 8, 4]),
        ("host-stripes", "packet", [64, 32, 16, 8, 4]),
        ("cgm-components", "route", None),
        ("collective", "algorithm", None),
    ],
)
def test_best_is_the_fastest_of_the_values_that_it_names(cli, name, option, values):
    best = cli(f"run {name} -n 64 -p 4 --set {option}=best --json").json
    tried = best["tried"][option]
    times = [run_program(name, n=64, p=4, options={option: each}).time for each in tried]
    assert tried == (values or tried)
    assert (best["time_s"], best["options"][option]) == (min(times), tried[np.argmin(times)])
    assert len(set(times)) > 1
    said = f"the fastest of {', '.join(map(str, tried))}"
    assert said in " ".join(cli(f"run {name} -n 64 -p 4 --set {option}=best").out.split())
    assert said in cli(f"sweep {name} -n 64 -p 4 --set {option}=best").out


def test_best_cannot_choose_an_easier_job(cli):
    assert cli("run read --set time_last_step=best").status == 2
    assert cli("run bitonic-sort --set order=best").status == 2


def test_two_searches_make_no_run_twice():
    made = []

    async def main(node, a, b):
        made.append((a, b))

    def every(n, p):
        return [1, 2]

    options = {"a": Option("best", candidates=every)}
    options["b"] = Option("best", candidates=every, applies=lambda a: a == 2)
    setup, instance = runner.prepare(
        Program(main, options=options), None, 1, None, 1, "free", None, hard_inputs.Controls()
    )
    hard_inputs.solve(replace(setup, reference=False), instance)
    assert made == [(1, 1), (2, 1), (2, 2)]


def test_a_sweep_makes_one_run_of_the_values_that_amount_to_the_same(cli):
    outcome = cli("sweep squares -n 32 -p 2,4 --set k=8,4,2 --set q=0,1 -j 1 --out out")
    rows = sorted((row["p"], row["k"], row["q"]) for row in load_results("out"))
    assert rows == [(2, 2, 0), (2, 2, 1), (4, 2, 0), (4, 2, 1), (4, 4, 0)]
    assert "squares with k = 8, q = 0 at p = 2, 4" in outcome.err


def test_the_name_of_an_option_is_explained(cli):
    assert re.search("`packet` is an option of .*rectangles, stripes", cli("run packets").err)


@pytest.mark.parametrize("edges", [[(0, 9)], [(-1, 2)], [0, 1, 2], None])
def test_merge_refuses_what_is_no_list_of_edges(edges):
    async def main(node):
        await (await matrix.empty_structure(node, 4)).merge(edges)

    with pytest.raises(ProgramError, match="merge takes"):
        simulate(main, 1)


@pytest.mark.parametrize("p", [3, 6, 7])
def test_the_merge_tree_takes_any_p(write, p):
    graph = generate_graph("tree", 30)
    assert run_program(
        write("mine.py", LOOSE.format(guard="")), graph, p=p, machine="switched"
    ).verified

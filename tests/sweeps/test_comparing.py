"""A study reads like the papers' tables, and compares only what can be compared."""

import json
import re
import shutil
import sys
from itertools import pairwise
from pathlib import Path

import pytest

from ncube_sim import compare, load_results, plot_results, run_experiment, run_program
from ncube_sim.report.plots import fonts, style
from ncube_sim.report.plots.winners import plot_winners

TIMED = "async def main(node, n, seed):\n    await node.compute(seconds={})\n"
OTHER = "from ncube_sim import Problem\nproblem = Problem('sums')\n"
STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture
def sweep(cli, write):
    """Each program's time is a formula in n, p and the seed."""

    def run(flags, **formulas):
        for name, formula in formulas.items():
            text = TIMED.format(re.sub(r"\bp\b", "node.size", formula))
            write(f"{name}.py", (OTHER if name.startswith("sum") else "") + text)
        names = ",".join(f"{name}.py" for name in formulas)
        return cli(f"sweep {names} -j 1 --out out --overwrite {flags}")

    return run


def test_the_ratio_is_taken_on_the_same_input_and_p(sweep, cli):
    found = sweep("-n 1,2 -p 2,4 --repeats 2 --relative-to b.py --json", a="n*seed*p", b="2*n*seed")
    assert "out/ratio.png" in found.json["files"]
    rows = list(load_results("out"))
    assert {(r["program"], r["p"], r["time_ratio"]) for r in rows} == {
        *(("a", 2, 1), ("a", 4, 2), ("b", 2, 1), ("b", 4, 1))
    }
    again = cli("plot out --relative-to a --json").json["summary"]
    assert {r["time_ratio"] for r in again if (r["program"], r["p"]) == ("b", 4)} == {0.5}
    assert "did you mean 'read'" in cli("sweep read --relative-to reed").err
    assert "one setting" in cli("sweep stripes,read --set packet=0,9 --relative-to stripes").err


def test_an_experiment_takes_the_key_relative_to():
    study = {"programs": ["read", "tarjan-vishkin"], "n": 16, "p": 2, "relative_to": "read"}
    read, other = run_experiment(study, jobs=1)
    assert (read["time_ratio"], other["time_ratio"]) == (1, other["time_s"] / read["time_s"])


def test_programs_are_compared_in_pairs(sweep):
    flags = "-n 1 -p 2 --repeats 3 --json"
    found = sweep(flags, a="seed**3", b="(1.13 + seed / 300) * seed**3").json
    a, b = found["summary"]
    assert a["time_s"] + a["time_s_ci95"] > b["time_s"]
    (winner,) = found["winners"]
    assert (winner["program"], winner["significant"]) == ("a", True)
    assert 0.12 < winner["lead_low"] < winner["lead"] < winner["lead_high"] < 0.15
    assert not sweep(flags, a="5", b="3.5 + seed").json["winners"][0]["significant"]


def test_a_tie_or_a_lucky_input_is_no_crossover(sweep):
    assert sweep("-n 1..8 -p 2 --json", a="max(n, 4)", b="4").json["crossovers"] == []
    assert "tie" in sweep("-n 1..8 -p 2", a="max(n, 4)", b="4").out
    found = sweep("-n 1,2 -p 2 --repeats 3 --json", a="10", b="10 + (seed - 2) + (n - 1.5) / 9")
    assert [each["significant"] for each in found.json["crossovers"]] == [False]


def test_n_goes_down_and_p_across_and_each_problem_has_its_winners(sweep, tmp_path, monkeypatch):
    times = {"a": "n / p + 1", "b": "n / p / 2 + 3", "sum_a": "0.1", "sum_b": "0.2"}
    text = sweep("-n 8,64 -p 2,4 --markdown", **times).out
    assert "| program | n | p = 2 | p = 4 | fastest p |" in text
    assert "| a | 64 | 33 s | 17 s | 4 |" in text
    assert "| 8 | a (tie) | a (33%) |\n| 64 | b (74%) | b (55%) |" in text
    assert "| 64 | sum\\_a (100%) | sum\\_a (100%) |" in text
    changes = load_results("out").crossovers()
    assert {each[side] for each in changes for side in ("faster_below", "faster_above")} == {*"ab"}
    drawn = []
    monkeypatch.setattr(style, "add_missing_characters", drawn.append)
    plot_winners(load_results("out"), tmp_path / "w.png")
    cells = [[each.get_text() for each in axes.texts] for axes in drawn[0].axes]
    assert cells == [["a and 1 more\ntie", "a\n33%", "b\n74%", "b\n55%"], ["sum_a\n100%"] * 4]


def test_a_sweep_gives_the_last_efficient_p_and_node_hours(sweep):
    flags = "-n 1 -p 2..16 --machine multicore --set machine.ranks_per_node=4"
    assert "an efficiency of 70% is 4." in sweep(flags, a="3600 * (0.1 + 0.9 / p)").out
    hours = [row["node_hours"] for row in load_results("out")]
    assert hours == pytest.approx([0.55, 0.325, 2 * 0.2125, 4 * 0.15625])


def test_a_sweep_over_machines_marks_the_fastest_and_has_no_empty_column(sweep):
    flags = "-n 1 -p 2 --machine multicore --set machine.local_alpha=1us,2us --latex"
    text = sweep(flags, a="1); await node.barrier(").out
    first = next(line for line in text.splitlines() if r"1 $\mu$s" in line)
    assert first.endswith(r"& fastest \\")
    assert "&  \\\\" not in sweep("-n 1 -p 2 --latex", a="1").out


def test_a_script_keeps_its_output_and_its_arguments(cli, write):
    write("mine.py", "import sys, mpi4py\nprint('=got', sys.argv[2])")
    ran = cli("sweep", "mine.py", "-p", 1, "--args", "--k 1", "--args", "--k 2", "--out", "out")
    assert ("--k 1" in ran.out, "'--k" in ran.out) == (True, False)
    rows = [(row["args"], row["printed_output"]) for row in load_results("out")]
    assert rows == [("--k 1", "=got 1"), ("--k 2", "=got 2")]


def test_texts_that_look_like_one_number_stay_apart(cli, write):
    write("mask.py", "async def main(node, mask='1'): await node.compute(seconds=len(mask))")
    write("s.yaml", "programs: [mask.py]\np: 2\noptions: {mask: ['1', '01', '1.0']}")
    assert [row["time_s"] for row in cli("run s.yaml --json").json["summary"]] == [1, 2, 3]


def test_the_command_line_replaces_a_programs_own_option(cli, write):
    write("s.yaml", "programs: [{name: squares, k: 2}]\nn: 16\np: 8")
    assert cli("run s.yaml --set k=4 --json").json["summary"][0]["k"] == 4


def test_an_endless_number_of_rounds_fails_its_own_row(sweep):
    outcome = sweep("-n 1 -p 2", a="1); node.report(rounds=float('inf')")
    assert (outcome.status, "a.py:2" in outcome.err, "finite" in outcome.err) == (1, True, True)


def test_what_a_spreadsheet_adds_is_no_setting_and_no_run(cli, write):
    head = "program,n,p,seed,time_s,machine,format_version,k,ms\n"
    rows = "".join(f"a,8,{p},1,{k / p},m,1,{k},{1000 * k / p}\n" for p in (2, 4) for k in (1, 3))
    write("r.csv", f"{head}{rows}Total,32,12,4,3,,,8,3000\n")
    outcome = cli("plot r.csv --json")
    assert [(each["k"], "ms" in each) for each in outcome.json["summary"]] == [(1, 0), (3, 0)] * 2
    assert "the column ms" in outcome.err
    assert "r.csv:6: this row is left out" in outcome.err
    write("r.csv", head + rows.replace("a,8,4", ",8,4"))
    assert cli("plot r.csv").err.startswith("error: r.csv:4: this row has no program")


def test_an_unfinished_sweep_is_not_mistaken_for_the_one_before(sweep, cli, monkeypatch):
    sweep("-n 1 -p 2,4", a="1")
    with Path("out/results.csv").open("a") as file:
        file.write("\n")

    def killed(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr("ncube_sim.sweeps.running._results", killed)
        assert sweep("-n 1 -p 2,4", b="7").status == 130
    journal = Path("out/rows.jsonl")
    journal.write_text(journal.read_text().splitlines(keepends=True)[0])
    outcome = cli("plot out --json")
    assert [row["program"] for row in outcome.json["summary"]] == ["b"]
    assert "unfinished, with 1 of 2 runs" in outcome.err


@pytest.mark.parametrize("rest", ["import mpi4py", "async def main(node): pass"])
def test_an_edited_helper_in_another_folder_stops_a_resume(cli, write, monkeypatch, rest):
    monkeypatch.setattr("sys.path", list(sys.path))
    write("code/mine.py", f"import sys\nsys.path.append('common')\nimport far_helper\n{rest}")
    write("common/far_helper.py", "A = 1")
    assert cli("sweep code/mine.py -p 2 -j 1").status == 0
    write("common/far_helper.py", "A = 2")
    assert "differs in: programs" in cli("sweep code/mine.py -p 2 -j 1").err


def test_along_an_option_each_panel_has_its_own_scale():
    study = {"programs": "stripes", "n": 32, "p": [2, 8], "options": {"packet": [0, 9]}}
    panels = plot_results(run_experiment(study, jobs=1), quantity="time", x="packet").axes
    assert [high / low < 1.2 for low, high in (each.get_ylim() for each in panels)] == [True] * 2


def test_ticks_keep_apart_in_a_small_figure():
    figure = plot_results(run_experiment({"programs": "fft", "n": 256, "p": "2..256"}, jobs=1))
    figure.set_size_inches(3.4, 2.5)
    figure.draw_without_rendering()
    boxes = [each.get_window_extent() for each in figure.axes[0].get_xticklabels()]
    assert 2 <= len(boxes) < 8
    assert all(a.x1 + 3 < b.x0 for a, b in pairwise(boxes))
    assert len({style.colour(index) for index in range(16)}) == 16


def test_a_character_that_no_font_has_gets_a_warning(cli, write, monkeypatch):
    monkeypatch.setattr(fonts, "_family_with", lambda _: None)
    write("r.csv", "program,n,p,time_s\n并行,8,2,1\n")
    assert "no installed font has 并行" in cli("plot r.csv").err


def test_compare_names_a_phase_only_if_it_explains_the_difference():
    def run(first, second):
        async def main(node):
            for name, seconds in (("first", first), ("second", second)):
                with node.phase(name):
                    await node.compute(seconds=seconds)

        return run_program(main, p=1, trace=True)

    assert "lies in the phase 'second' (+3 s)" in compare(run(1, 1), run(1, 4)).verdict
    moved = compare(run(9, 1), run(1, 8))
    assert "the phase" not in moved.verdict
    assert [each["difference_ps"] / 1e12 for each in moved.figures["phases"]] == [-8, 7]


def test_a_script_speaks_of_ranks_everywhere(cli, write):
    source = "from mpi4py import MPI\nc = MPI.COMM_WORLD\nc.sendrecv(1, 1 - c.rank)\n"
    write("good.py", source)
    write("bad.py", source + "c.recv()")
    said = [cli("mpiexec -n 2 bad.py").err, cli("check bad.py -p 2").out]
    cli("mpiexec -n 2 --trace t.jsonl good.py")
    said += [cli(f"trace t.jsonl {flag}").out for flag in ("--full", "--events")]
    cli("trace t.jsonl --export t.json")
    said.append(
        json.dumps(
            [
                e["args"]
                for e in json.loads(Path("t.json").read_text())["traceEvents"]
                if e["ph"] == "M"
            ]
        )
    )
    assert [("rank 1" in each, "node" in each) for each in said] == [(True, False)] * 5


def test_stored_results_of_version_3_open(cli, tmp_path):
    shutil.copy(STORED / "version-3" / "results.csv", tmp_path)
    rows = list(load_results("results.csv"))
    assert {row["problem_name"] for row in rows} == {"blocks", "other"}
    assert (rows[0]["time_ratio"], rows[-1]["printed_output"]) == (1, "ranks: 4")
    assert rows[-1]["node_hours"] == pytest.approx(2 * rows[-1]["time_s"] / 3600)
    assert cli("plot results.csv").status == 0

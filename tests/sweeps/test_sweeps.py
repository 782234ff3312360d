"""What a sweep ranges over, and what it says about the results."""

from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

from ncube_sim import (
    Program,
    load_results,
    plot_results,
    run_experiment,
    run_program,
)
from ncube_sim.machine.presets import preset_names
from ncube_sim.program.loading import program_names


def test_a_sweep_ranges_over_options_inputs_and_machines(cli):
    command = "sweep stripes,squares -n 16 -p 4 --density 0.1,0.9 --set k=2,4 --set packet=0,5"
    command += " --set machine.alpha=1ms,2ms --set machine.routing=cut-through,store-and-forward"
    assert cli(command + " --machine ncube7,ipsc2 --out out --jobs 1").status == 0
    table = pd.read_csv("out/results.csv")
    settings = ["program", "k", "packet", "density", "machine", "machine.alpha", "machine.routing"]
    assert len(table) == len(table[settings].drop_duplicates()) == 64
    assert table.query("program == 'stripes'")["k"].isna().all()
    flags = "--density 0.9 --set k=4 --machine ipsc2 --set machine.alpha=2ms"
    again = cli(
        f"run squares -n 16 -p 4 {flags} --set machine.routing=store-and-forward --json"
    ).json
    assert list(load_results("out"))[-1]["time_s"] == again["time_s"]


def test_means_and_intervals_are_students():
    results = run_experiment({"programs": ["read"], "n": 24, "p": [2, 4], "graphs": 7}, jobs=1)
    sample = pd.DataFrame(results.columns()).query("p == 4")["speedup"]
    low, high = stats.t.interval(0.95, 6, sample.mean(), stats.sem(sample))
    row = results.summary()[1]
    assert (row["runs"], row["verified"]) == (7, 7)
    assert (row["speedup"], row["speedup_ci95"]) == pytest.approx((sample.mean(), (high - low) / 2))


def test_without_a_baseline_speedup_is_against_one_node_and_says_so(cli, write):
    write(
        "mine.py",
        "async def main(node, n, bytes=1):\n    await node.compute(seconds=n / node.size + bytes)",
    )
    outcome = cli("sweep mine.py -n 12 -p 1..4 --set bytes=0,3 --out out --jobs 1")
    assert "no baseline, so speedup is against its own p = 1 run" in outcome.out
    rows = list(load_results("out/results.csv"))
    assert [row["speedup"] for row in rows] == [1, 2, 4, 1, 15 / 9, 15 / 6]
    assert [row["option.bytes"] for row in rows] == [0, 0, 0, 3, 3, 3]


def test_a_failing_run_is_recorded_and_the_rest_go_on(cli, write):
    write(
        "mine.py", "async def main(node):\n    await node.compute(seconds=abs(1 / (node.size - 4)))"
    )
    cli("sweep mine.py -p 2..8 --out parallel --jobs 2")
    outcome = cli("sweep mine.py -p 2..8 --out out --jobs 1")
    assert Path("parallel/results.csv").read_bytes() == Path("out/results.csv").read_bytes()
    assert (outcome.status, "1 run of 3 failed" in outcome.err) == (1, True)
    errors = [row["error"] for row in load_results("out")]
    assert errors[::2] == [None, None]
    assert "mine.py:2: node 0 at t = 0 s: ZeroDivisionError" in errors[1]


def test_a_study_from_python_with_a_function_as_the_program(tmp_path):
    async def halves(node, n):
        await node.compute(instructions=n / node.size)

    async def whole(node, n):
        await node.compute(instructions=n)

    study = {"programs": [Program(halves, baseline=whole)], "n": [64], "p": "2..8"}
    results = run_experiment(study, tmp_path / "out", jobs=2)
    assert [row["efficiency"] for row in results] == [1, 1, 1]
    assert list(run_experiment(study, tmp_path / "out")) == list(load_results(tmp_path / "out"))
    assert list(plot_results(results).axes[0].lines[0].get_ydata()) == [2, 4, 8]


def test_a_log_axis_is_readable_over_a_narrow_range_and_at_a_million():
    async def main(node, n):
        await node.compute(seconds=1 + 0.1 * node.size)

    results = run_experiment({"programs": [main], "n": [2**19, 2**20], "p": [2, 4]}, jobs=1)
    for quantity in ("speedup", "time"):
        axes = plot_results(results, quantity=quantity, x="n").axes[0]
        low, high = axes.get_ylim()
        assert sum(low <= tick <= high for tick in axes.get_yticks()) >= 3
    assert plot_results(results).axes[0].yaxis.get_major_formatter()(2**20) == "1,048,576"


def test_plots_are_redrawn_from_saved_results_with_formulas(cli):
    cli("sweep stripes,balanced -n 32 -p 2..8 --out out --jobs 1")
    assert cli("plot out/results.csv --formulas --quantity speedup,time --format svg").status == 0
    assert "stripes: formula" in Path("out/speedup.svg").read_text()
    lines = plot_results(load_results("out"), quantity="efficiency", formulas=True).axes[0].lines
    assert (
        list(lines[1].get_ydata())
        == [r["formula_speedup"] / r["p"] for r in load_results("out")][:3]
    )
    assert cli("plot out --x nothing").status == cli("plot out --quantity size").status == 2


def test_the_what_if_experiment_maps_the_winner(cli):
    assert cli("run what-if -n 32 -p 4 --out out --jobs 1").status == 0
    assert Path("out/winner.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("name", program_names())
def test_every_program_runs_on_every_preset(name):
    p = 8 if name == "dns" else 4
    assert all(run_program(name, n=16, p=p, machine=each).verified for each in preset_names())


@pytest.mark.parametrize("name", program_names())
def test_every_program_is_verified_on_every_topology(name):
    p = 8 if name == "dns" else 16
    for topology in ("ring", "mesh", "torus", "complete"):
        machine = {"base": "ncube7", "topology": topology, "ports": 1}
        assert run_program(name, n=16, p=p, machine=machine, reference=False).verified, topology


def test_a_sweep_skips_a_p_that_a_program_does_not_take(cli, write):
    write("mine.py", "takes_p = 'squares'\nasync def main(node, n): await node.barrier()")
    outcome = cli("sweep stripes,mine.py -n 16 -p 4,8,9 -j 1 --out out")
    assert (outcome.status, outcome.err.count("note: skipped")) == (0, 1)
    assert "stripes at p = 9; mine at p = 8" in outcome.err
    assert [(row["program"], row["p"]) for row in load_results("out")] == [
        *[("stripes", 4), ("stripes", 8), ("mine", 4), ("mine", 9)]
    ]
    assert "p = 8 is not a square; mine runs on 4 or 9 nodes" in cli("run mine.py -p 8").err
    assert cli("run mine.py --json").json["p"] == 9

"""The committed figures meet their targets, and are what the code and the machine give today."""

import csv
import re
from collections import Counter
from dataclasses import replace

import pytest
from oracles import ROOT
from PIL import Image

from ncube_sim import (
    InputError,
    generate_graph,
    load_machine,
    load_results,
    run_experiment,
    run_program,
)
from ncube_sim.analysis.calibration import fitting, model
from ncube_sim.analysis.calibration.measurements import read_measurements
from ncube_sim.analysis.papers import TABLES
from ncube_sim.inputs.yamlfile import load_yaml
from ncube_sim.report.papers import cells, claims, constants, document, errors, pictures
from ncube_sim.report.papers.study import Study
from ncube_sim.report.papers.verdicts import Outcome
from ncube_sim.runner.instances import Inputs, Instance

PLOTS = ROOT / "plots"


def read_cells(path):
    types = (str, str, str, int, int, float, float, int, int, int)
    with open(path, newline="") as stream:
        rows = list(csv.reader(stream))[1:]
    return [
        cells.Cell(*(t(v) if v else None for t, v in zip(types, row, strict=False))) for row in rows
    ]


def read_rows(path):
    with open(path, newline="") as stream:
        return list(csv.DictReader(stream))


@pytest.fixture(scope="module")
def committed():
    return read_cells(PLOTS / "tables.csv")


@pytest.fixture(scope="module")
def study(committed):
    unfitted = read_cells(PLOTS / "tables-unfitted.csv")
    return Study(committed, load_machine("ncube7"), 30, 13_650, (), unfitted)


@pytest.mark.parametrize(
    ("figure", "mean", "worst"),
    [
        *((figure, 0.010, 0.04) for figure in ("4.6", "4.7", "6.5", "8", "9")),
        ("6.4", 0.014, 0.05),
        ("5.2a", 0.3, 1.2),
        ("5.2b", 0.45, 1.6),
    ],
)
def test_the_fitted_errors_do_not_grow(committed, figure, mean, worst):
    error = cells.error(cell for cell in cells.fitted(committed) if cell.figure == figure)
    assert error.cells == 31
    assert error.mean <= mean
    assert error.worst <= worst


def test_the_largest_rows_are_compared_but_never_fitted(cli, committed, monkeypatch):
    efficiencies = (cell for cell in cells.predicted(committed) if cell.quantity == "efficiency")
    assert cells.error(efficiencies).cells == 22

    def refuse(measurements, *_):
        raise InputError(f"the largest n is {max(each.n for each in measurements)}")

    monkeypatch.setattr(fitting, "calibrate", refuse)
    assert "the largest n is 1024" in cli("calibrate").err


def test_the_best_k_is_within_a_factor_of_two_in_most_cells(committed):
    _, close, known = errors.best_k_agreement(committed)
    assert close >= 0.8 * known


def test_the_smallest_row_comes_out_exactly_again(committed):
    experiment = {**load_yaml(ROOT / "configs/experiments/woo-sahni.yaml"), "n": [16]}
    fresh = cells.fill(run_experiment(experiment, jobs=1))
    assert fresh == [cell for cell in committed if cell.n == 16], "run `make plots`"


def test_every_cell_has_exactly_its_stored_time_on_the_first_graph(cli, study, tmp_path):
    outcome = cli("reproduce --graphs 1 --jobs 1 --out out")
    assert (outcome.status, "warning" in outcome.err) == (0, False)
    assert "455 of 455 runs verified" in outcome.out
    stored = read_rows(PLOTS / "exact-times.csv")
    fresh = [{key: row[key] for key in stored[0]} for row in read_rows("out/results.csv")]
    assert fresh == stored, "if the change is meant, run `make plots`"

    # The committed means of 30 graphs must belong to these times, and lead to the same verdicts.
    one_graph = replace(
        study, cells=read_cells("out/tables.csv"), unfitted=read_cells("out/tables-unfitted.csv")
    )
    pairs = zip(
        [*one_graph.cells, *one_graph.unfitted], [*study.cells, *study.unfitted], strict=True
    )
    for ours, mean in pairs:
        slack = 0.05 if mean.quantity == "efficiency" else 1 if "percent" in mean.quantity else 0.2
        # In large cells, only the blocks and the packets depend much on the graph.
        if mean.n >= 512 and mean.figure not in ("8", "9") and "percent" not in mean.quantity:
            slack /= 10
        assert ours[:5] == mean[:5]
        assert ours.simulated == pytest.approx(mean.simulated, abs=slack), mean
    assert outcomes(one_graph) == outcomes(study)
    assert {*pictures.pictures(study), "report.md"} <= {
        f.name for f in (tmp_path / "out").iterdir()
    }


def outcomes(study):
    return {
        c.statement: (c.simulated.outcome, c.unfitted.outcome) for c in claims.check_claims(study)
    }


def test_the_report_and_the_fit_compute_a_ratio_in_the_same_way(monkeypatch):
    """Both take the mean of each graph's ratio. Sparse graphs differ enough to show that."""
    wanted = [
        m for m in read_measurements() if (m.n, m.p) == (32, 4) and m.table[:3] in ("5.2", "6.3")
    ]
    graphs = [generate_graph("sparse", 32, degree=degree) for degree in (1, 20)]
    monkeypatch.setattr(Inputs, "for_run", lambda _, s, r: Instance(graphs[r.seed - 1], 32))
    machine = load_machine("ncube7")
    in_fit = model.LinearModel(wanted, machine, 2).predict(
        machine.as_dict(), model.all_costs(machine, wanted)
    )
    programs = load_yaml(ROOT / "configs/experiments/woo-sahni.yaml")["programs"]
    rows = [
        row
        for graph in graphs
        for row in run_experiment({"programs": programs, "graph": graph, "p": 4}, jobs=1)
    ]
    in_report = {cell.figure: cell.simulated for cell in cells.fill(rows, TABLES)}
    assert [in_report[each.table] for each in wanted] == pytest.approx(in_fit, abs=1e-4)
    assert len(wanted) == 3


def test_one_figure_on_a_changed_machine(cli, tmp_path):
    outcome = cli("reproduce --figure 4.8 --figure 10 --set machine.alpha=50us --graphs 1 -j 1")
    (out,) = (tmp_path / "results").iterdir()
    rows, report = list(load_results(out)), (out / "report.md").read_text("utf-8")
    assert {row["program"] for row in rows} == {"stripes", "rectangles", "tarjan-vishkin", "read"}
    assert (len(rows), {row["n"] for row in rows}) == (24, {256})
    faster = load_machine("ncube7").replace(alpha="50us")
    assert rows[0]["time_s"] == run_program("stripes", n=256, p=2, machine=faster).time
    assert sorted(file.name for file in out.glob("*.png")) == ["figure-10.png", "figure-4.8.png"]
    assert "| alpha | 50 µs |" in report
    assert "| costs.dfs_edge |" in report
    assert not re.search("fitted|predict", report + outcome.out)


def test_another_machines_whole_report_calls_nothing_fitted(study):
    other = replace(study, machine=load_machine("ipsc2"), unfitted=())
    assert not re.search(r"\bfit|predict", document.markdown(other))


@pytest.mark.parametrize(
    ("machine", "said"),
    [
        ("ncube7", "a tie in 3; not at (n, p) = (256, 8)"),
        ("ncube7-unfitted", "cells; a tie in 3 |"),
    ],
)
def test_stripes_beats_rectangles_on_two_nodes_only_by_its_index_cost(cli, tmp_path, machine, said):
    changed = f"--machine {machine} --set machine.costs.rectangle_index=0"
    cli(f"reproduce --figure 4.6,4.7 --graphs 1 -j 1 {changed} --out out")
    assert said in (tmp_path / "out/report.md").read_text("utf-8")
    on_two = [cell for cell in read_cells("out/tables.csv") if (cell.n, cell.p) == (512, 2)]
    assert on_two[0].simulated == on_two[1].simulated


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--figure 4.1", "Figure 4.1 has no measurements; the tables are 4.6,"),
        ("--set packet=9", "use `sweep` with --published"),
        ("--set machine.alpha=1us,2us", "one value for each"),
    ],
)
def test_reproduce_refuses_what_it_cannot_do(cli, flags, said):
    assert said in cli(f"reproduce {flags}").err


def test_the_pictures_and_the_report_show_the_committed_tables(study):
    for name in pictures.pictures(study):
        with Image.open(PLOTS / name) as image:
            assert image.info["Title"] == pictures.stamp(study), name
    assert (PLOTS / "report.md").read_text("utf-8") == document.markdown(study)


def test_the_manual_and_the_readme_repeat_the_reports_sentences(study):
    model, readme = (
        " ".join((ROOT / name).read_text("utf-8").replace("`", "").split())
        for name in ("docs/model.md", "README.md")
    )
    *efficiency, best_k = errors.error_sentences(study)
    for sentence in (*efficiency, *document.claims_sentences(study, claims.check_claims(study))):
        assert sentence in readme
    assert best_k in model
    assert constants.bounds_sentence(study).replace("`", "") in model


def test_a_relative_error_names_its_cell():
    some = [cells.Cell("4.6", "stripes", "efficiency", 16, 2, 0.55, 0.5)]
    some.append(some[0]._replace(p=64, simulated=0.03, published=0.04))
    *numbers, worst_cell = cells.error(some)
    assert numbers == pytest.approx([2, 0.03, 0.05, 0.175, -0.25])
    assert worst_cell == some[1]


def test_the_claims_are_sorted_by_what_they_can_show(study):
    found = claims.check_claims(study)
    groups = Counter(claim.group.name for claim in found)
    assert groups == {"FINDING": 7, "FITTED": 5, "CONTRADICTED": 1, "EXPECTED": 2}
    held = (c.simulated.outcome for c in found if c.group.name in ("FINDING", "FITTED"))
    assert set(held) == {Outcome.HOLDS}


def test_packets_matter_more_while_merging_as_the_report_says(committed):
    assert max(abs(c.simulated) for c in committed if c.figure.endswith("while-merging")) > 2


def test_equal_tables_are_a_tie(study):
    stripes = {(c.n, c.p): c.simulated for c in study.cells if c.figure == "4.6"}
    equal = [
        c._replace(simulated=stripes[c.n, c.p]) if c.figure == "4.7" else c for c in study.cells
    ]
    first = claims.check_claims(replace(study, cells=equal))[0]
    assert (document.verdict(first), first.simulated.evidence) == (
        "a tie",
        "0 of 8 cells; a tie in 8",
    )


@pytest.mark.parametrize(("name", "last"), [("stripes", 16), ("rectangles", 32)])
def test_the_host_last_gains_at_the_papers_p(committed, name, last):
    gaining = {
        cell.p for cell in committed if cell.program == f"host-{name}" and cell.simulated < 1
    }
    assert gaining == {p for p in (2, 4, 8, 16, 32) if p <= last}

    def ratio(p):  # at the largest n of both columns, where the host does best
        graph = generate_graph("dense", 2048 if p < 64 else 4096)
        times = [
            run_program(each, graph, p=p, reference=False).time for each in (f"host-{name}", name)
        ]
        return times[0] / times[1]

    assert ratio(last) < 1 < ratio(2 * last)


def test_calibrate_keeps_the_hosts_own_fit(cli, monkeypatch):
    def refuse(_, base, *__):
        raise InputError(f"{base.host_alpha} {base.sources['host_t_c']}")

    monkeypatch.setattr(fitting, "calibrate", refuse)
    assert f"{load_machine('ncube7').host_alpha} fitted to" in cli("calibrate").err


def test_a_claim_fails_when_the_tables_contradict_it(study, committed):
    def failing(table):
        found = claims.check_claims(replace(study, cells=table))
        return {claim.statement for claim in found if claim.simulated.outcome is Outcome.FAILS}

    other = {"4.6": "4.7", "4.7": "4.6", "8": "9", "9": "8"}
    swapped = [cell._replace(figure=other.get(cell.figure, cell.figure)) for cell in committed]
    assert failing(swapped) - failing(committed) == {
        "Stripes beats rectangles for large n and small p",
        "Read wins when n/p is small, Tarjan–Vishkin when it is large",
    }

"""The committed figures meet their targets, and are what the code and the machine give today."""

import csv
import re
from collections import Counter

import pytest
from oracles import ROOT
from PIL import Image

from ncube_sim import InputError, generate_graph, load_machine, run_experiment, run_program
from ncube_sim.analysis.calibration import fitting
from ncube_sim.inputs.yamlfile import load_yaml
from ncube_sim.report.papers import cells, claims, document, pictures

PLOTS = ROOT / "plots"


def read_cells(path):
    types = (str, str, str, int, int, float, float, int, int, int)
    with open(path, newline="") as stream:
        rows = list(csv.reader(stream))[1:]
    return [
        cells.Cell(*(t(v) if v else None for t, v in zip(types, row, strict=False))) for row in rows
    ]


@pytest.fixture(scope="module")
def committed():
    return read_cells(PLOTS / "tables.csv")


@pytest.mark.parametrize(
    ("figure", "mean", "worst"),
    [
        *((figure, 0.010, 0.04) for figure in ("4.6", "4.7", "6.5", "8", "9")),
        ("6.4", 0.014, 0.05),
        ("5.2a", 0.1, 0.5),
        ("5.2b", 0.3, 1.5),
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
    _, close, known = cells.best_k_agreement(committed)
    assert close >= 0.8 * known


def test_the_small_rows_come_out_exactly_again(committed):
    experiment = {**load_yaml(ROOT / "configs/experiments/woo-sahni.yaml"), "n": [16, 32, 64]}
    fresh = cells.fill(run_experiment(experiment, jobs=1))
    assert fresh == [cell for cell in committed if cell.n <= 64], "run `make plots`"


def test_the_command_gives_nearly_the_same_tables_from_one_graph(cli, committed, tmp_path):
    outcome = cli("reproduce --graphs 1 --jobs 1 --out out")
    assert outcome.status == 0
    assert "350 of 350 runs verified" in outcome.out
    assert "warning" not in outcome.err
    for fresh, old in zip(read_cells(tmp_path / "out/tables.csv"), committed, strict=True):
        slack = 0.05 if old.quantity == "efficiency" else 0.7 if "percent" in old.quantity else 0.2
        assert fresh[:5] == old[:5]
        assert fresh.simulated == pytest.approx(old.simulated, abs=slack), old
    assert {*pictures.pictures(committed), "report.md"} <= {
        f.name for f in (tmp_path / "out").iterdir()
    }


def test_the_pictures_and_the_report_show_the_committed_tables(committed):
    for name in pictures.pictures(committed):
        with Image.open(PLOTS / name) as image:
            assert image.info["Title"] == pictures.stamp(committed), name
    basis = "30 random graphs for each n on ncube7, with 10,500 of 10,500 runs verified"
    assert (PLOTS / "report.md").read_text("utf-8") == document.markdown(committed, basis)


def test_the_documented_errors_are_the_committed_ones(committed):
    model, readme = ((ROOT / name).read_text("utf-8") for name in ("docs/model.md", "README.md"))
    machine = (ROOT / "configs/machines/ncube7.yaml").read_text("utf-8")
    held_out = dict(re.findall(r"# +(\S+): \S+, (\S+)", machine))
    for figure, program, _, mean, worst, *predicted in document.error_rows(committed):
        assert " | ".join([figure, program, mean, worst, held_out[figure], *predicted]) in model
    assert document.best_k_sentence(committed) in " ".join(model.split())
    assert document.errors_sentence(committed) in " ".join(readme.split())
    headline = document.claims_sentence(claims.check_claims(committed))
    assert re.search(r"bears out \d+ of the \d+", headline)[0] in " ".join(readme.split())


def test_the_claims_are_sorted_by_what_they_can_show(committed):
    found = claims.check_claims(committed)
    assert Counter(claim.group.name for claim in found) == {
        "FINDING": 6,
        "FITTED": 5,
        "CONTRADICTED": 2,
        "EXPECTED": 2,
    }
    assert all(c.simulated[0] for c in found if c.group.name in ("FINDING", "FITTED"))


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


def test_a_claim_fails_when_the_tables_contradict_it(committed):
    def failing(table):
        return {claim.statement for claim in claims.check_claims(table) if not claim.simulated[0]}

    other = {"4.6": "4.7", "4.7": "4.6", "8": "9", "9": "8"}
    swapped = [cell._replace(figure=other.get(cell.figure, cell.figure)) for cell in committed]
    assert failing(swapped) - failing(committed) == {
        "Stripes beats rectangles for large n and small p",
        "Read wins when n/p is small, Tarjan–Vishkin when it is large",
    }

import math
from pathlib import Path
from unittest.mock import Mock

import pandas as pd
import pytest
from oracles import ROOT

from ncube_sim import isoefficiency
from ncube_sim.analysis import isoefficiency as search


def test_isoefficiency_finds_the_n_that_a_formula_gives():
    async def summing(node, n):
        await node.compute(seconds=n / node.size)
        await node.barrier()

    found = isoefficiency(summing, 0.8, "2..64", machine={"alpha": 25, "t_c": 0})
    for each in found:  # E = n / (n + 25 p log p)
        assert 1 <= each.n / (100 * each.p * math.log2(each.p)) <= 1.011
        assert each.sequential_time_s == each.n


def test_isoefficiency_says_when_it_cannot_be_reached(cli):
    outcome = cli("isoefficiency stripes,balanced --efficiency 0.9 -p 2..4 --max-n 4096 --out out")
    assert outcome.out.count("cannot be reached: the efficiency levels off near 0.") == 2
    table = pd.read_csv("out/isoefficiency.csv")
    assert list(table["n"].isna()) == [True, True, False, False]
    assert Path("out/isoefficiency.png").exists()
    capped = cli("isoefficiency balanced --efficiency 90% -p 4 --max-n 50 --json").json["rows"]
    assert "not reached by n = 50" in capped[0]["reason"]
    assert cli("isoefficiency", ROOT / "examples/all_reduce.py").status == 2


def with_efficiency(of_n):
    async def main(node, n):
        await node.compute(seconds=n / node.size / (of_n(n) if node.size > 1 else 1))

    return main


@pytest.mark.parametrize(
    ("of_n", "least"),
    [
        (lambda n: math.log2(n) / 18 or 0.01, 512),
        (lambda n: 0.3 * n / (n + 1) if n < 100_000 else 0.9, 2**17),
    ],
)
def test_a_slow_or_late_rise_is_followed(of_n, least):
    assert isoefficiency(with_efficiency(of_n), 0.4999, 2, sizes="powers")[0].n == least


@pytest.mark.parametrize(
    ("max_n", "said"),
    [(None, "levels off near 0.30, in runs up to n = 1,048,576"), (32, "not reached by n = 32")],
)
def test_a_ceiling_needs_large_runs(max_n, said):
    levelling = with_efficiency(lambda n: 0.3 * n / (n + 1))
    assert said in isoefficiency(levelling, 0.5, 2, max_n=max_n)[0].reason


def test_slow_runs_end_the_search_unless_max_n_is_given(monkeypatch):
    clock = (float(tick**3) for tick in range(1000))
    monkeypatch.setattr(search, "time", Mock(perf_counter=lambda: next(clock)))
    program = with_efficiency(lambda n: min(1, n / 1024))
    assert "--max-n goes further" in isoefficiency(program, 0.5, 2)[0].reason
    assert isoefficiency(program, 0.5, 2, max_n=999, sizes="powers")[0].n == 512


@pytest.mark.parametrize(("power", "shown"), [(1, False), (2, True)])
def test_n_is_set_against_p_log_p_only_for_quadratic_work(cli, write, power, shown):
    cost = f"n**{power} / node.size + 99 * node.dim"
    write("mine.py", f"async def main(node, n): await node.compute(seconds={cost})")
    out = cli("isoefficiency mine.py -p 2..8").out
    assert ("t_0 / (p log p)" in out, "n / (p log p)" in out) == (True, shown)

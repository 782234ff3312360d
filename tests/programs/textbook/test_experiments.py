"""The two shipped experiments, at small sizes."""

from pathlib import Path

from ncube_sim import load_results


def test_the_fft_is_quickest_on_a_hypercube_and_slowest_on_a_ring(cli):
    assert cli("run textbook-networks -n 256 -p 16 --out out --jobs 1").status == 0
    rows = sorted(load_results("out"), key=lambda row: row["time_s"])
    assert [row["machine.topology"] for row in rows] == ["hypercube", "mesh", "ring"]
    assert len({row["time_s"] for row in rows}) == 3


def test_the_winning_all_reduce_is_mapped_over_n_and_p_only_on_request(cli):
    assert cli("run textbook-allreduce -n 1,4096 -p 6,8 --out out --jobs 1").status == 0
    assert Path("out/winner.png").exists()
    assert cli("plot out --quantity winner --format svg").status == 0
    drawn = Path("out/winner.svg").read_text()
    for name, wins in [("recursive-doubling", True), ("ring", True), ("binomial", False)]:
        assert (f"{name} -->" in drawn) == wins
    assert cli("plot out --out plain").status == 0
    assert [path.name for path in Path("plain").glob("*.png")] == ["time.png"]

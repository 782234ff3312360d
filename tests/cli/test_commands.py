import csv
import os
import subprocess
import sys

import pytest
from processes import COMMAND, finished

import ncube_sim


def rows_of(path):
    with open(path, newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def test_json_has_the_documented_keys(cli):
    result = cli("run stripes -n 64 -p 4 --seed 3 --json").json
    assert result.keys() >= {"time_s", "sequential_time_s", "messages", "bytes", "fits_memory"}
    assert (result["program"], result["n"], result["p"], result["verified"]) == (
        "stripes",
        64,
        4,
        True,
    )
    assert (
        result["speedup"]
        == result["sequential_time_s"] / result["time_s"]
        == 4 * result["efficiency"]
    )
    assert result["answer"].keys() == {"vertices", "edges", "components"}
    assert 0.65 < result["answer"]["edges"] / (64 * 63 / 2) < 0.95
    assert result == cli("run stripes -n 64 -p 4 --seed 3 --json").json


def test_the_answer_has_the_inputs_own_names(cli, write):
    write("roads.txt", "Oslo Bergen\nBergen Oslo\nRome Rome\n")
    outcome = cli("run balanced --graph roads.txt --answer out/answer.csv")
    assert "dropped 1 self-loop" in outcome.err
    assert "merged 1 repeated or reversed edge" in outcome.err
    assert "verified          yes" in outcome.out
    pairs = [(row["vertex"], row["component"]) for row in rows_of("out/answer.csv")]
    assert pairs == [("Oslo", "0"), ("Bergen", "0"), ("Rome", "1")]


def test_a_programs_own_printing_stays_out_of_the_json(cli, write):
    write(
        "mine.py", "print('loading')\nasync def main(node):\n    print('hi')\n    return node.rank"
    )
    outcome = cli("run mine.py -p 2 --json")
    assert (outcome.json["values"], outcome.json["verified"]) == ([0, 1], None)
    assert outcome.err.count("hi") == 2


def test_an_experiment_writes_rows_and_plots(cli, write, tmp_path):
    write("study.yaml", "programs: [stripes, balanced]\nn: [32, 64]\np: 2..8\ngraphs: 2\nseed: 5\n")
    assert cli("run study.yaml --out out --jobs 1").status == 0
    rows = rows_of("out/results.csv")
    assert len(rows) == 24
    assert {(row["seed"], row["verified"]) for row in rows} == {("5", "true"), ("6", "true")}
    for name in ("speedup.png", "efficiency.png"):
        assert (tmp_path / "out" / name).read_bytes().startswith(b"\x89PNG")
    again = cli("run balanced -n 64 -p 8 --seed 6 --json").json
    assert float(rows[-1]["time_s"]) == again["time_s"]
    cli("sweep stripes,balanced -n 32,64 -p 2..8 --graphs 2 --seed 5 --out same --jobs 1")
    assert rows_of("same/results.csv") == rows


def test_list(cli):
    assert {"stripes", "rectangles", "balanced"} <= cli("list --json").json["programs"].keys()
    assert cli("list ncube7 --json").json["machine"]["alpha"] == 500e-6
    assert "row_entry" in cli("list stripes").out


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("run stripes -p 12", "-p: p = 12 is not a power of two; a hypercube has 8 or 16 nodes"),
        ("run strips", "did you mean 'stripes'?"),
        ("run stripes --machine ncube", "did you mean"),
        ("run stripes --set machine.alfa=1", "did you mean 'alpha'?"),
        ("run stripes --set alpha=1", "did you mean 'machine.alpha'?"),
        ("run stripes --set machine.costs.row_entri=1", "did you mean 'row_entry'?"),
        ("run stripes --set machine.alpha=-1", "alpha must be a time from 0"),
        ("run stripes --set k", "KEY=VALUE"),
        ("run stripes -n 0", "n must be at least 1"),
        ("run stripes -p 2..8", "use `ncube-sim sweep`"),
        ("run stripes --graph nowhere.mtx", "nowhere.mtx does not exist"),
        ("run stripes --graph g.txt -n 5", "not both"),
        ("run stripes --graph g.txt --answer g.txt", "also an input"),
        ("run stripes --answer g.txt/a.csv", "not a writable folder"),
        ("run stripes --out dir", "not one run"),
        ("run nowhere.py", "nowhere.py does not exist"),
        ("run nowhere.yaml", "nowhere.yaml: no such file"),
        ("sweep stripes --out g.txt", "results need a folder"),
        ("sweep stripes --jobs 0", "jobs must be at least 1"),
        ("run", "Missing argument"),
    ],
)
def test_bad_input_is_status_2_with_the_cause(cli, write, command, said):
    graph = write("g.txt", "1 2\n")
    outcome = cli(command)
    assert (outcome.status, outcome.out) == (2, "")
    assert said in outcome.err
    assert graph.read_text() == "1 2\n"


def test_the_package_and_its_help_load_nothing_heavy():
    code = (
        "import sys, ncube_sim.cli\nfrom ncube_sim import Machine, Node, simulate\n"
        "try: ncube_sim.cli.main(['run', '--help'])\n"
        "finally: print({'numba', 'matplotlib', 'numpy', 'scipy'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout.endswith("set()\n")


def test_every_public_name_loads():
    assert all(getattr(ncube_sim, name) is not None for name in ncube_sim.__all__)


def test_a_file_named_like_a_library_beside_the_program_does_no_harm(write, tmp_path):
    write("work/mine.py", "async def main(node):\n    await node.barrier()")
    write("work/matplotlib.py", "raise SystemExit('shadowed')")
    command = [sys.executable, "-m", "ncube_sim", "sweep", "work/mine.py", "--jobs", "1"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 0


@pytest.mark.parametrize(("encoding", "unit"), [("ascii", " us"), ("cp1252", " µs")])
def test_a_narrow_console_gets_words_for_what_it_lacks(write, encoding, unit):
    path = write("mine.py", "async def main(node): await node.barrier()")
    how = {"env": {**os.environ, "PYTHONIOENCODING": encoding}, "encoding": encoding}
    for words, said in (
        (["calibrate", "--help"], "alpha and t_c"),
        (["run", path, "-p", 2, "--explain"], "500" + unit),
    ):
        done = finished([*COMMAND, *words], **how)
        assert (done.returncode, said in done.stdout, "?" in done.stdout) == (0, True, False)

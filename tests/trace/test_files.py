import csv
import gzip
import json
import shutil
import subprocess
from collections import Counter, defaultdict
from itertools import pairwise
from pathlib import Path

import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from random_programs import machines, play, scripts

from ncube_sim import InputError, load_trace, run_program, save_trace, simulate
from ncube_sim.report.text import explanation

NASTY = '</script><img src=x> "q" $a_b$ [red] # é\nx'


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("traces")


@pytest.fixture(scope="module")
def trace():
    return run_program("host-stripes", n=32, p=4, options={"packet": 8}, trace=True).run.trace


@given(scripts(), machines, st.sampled_from(["t.jsonl", "T.JSONL.GZ"]))
def test_a_trace_loads_back_the_same(folder, script, machine, name):
    trace = play(script, machine, trace=True).trace
    save_trace(trace, folder / name)
    assert load_trace(folder / name) == trace


def test_pandas_and_polars_take_the_columns(trace):
    columns, computed = trace.columns(), sum(e[3] - e[2] for e in trace.events if e[0] == "compute")
    assert (
        pd.DataFrame(columns).query("kind == 'compute'").eval("end_ps - start_ps").sum() == computed
    )
    spans = pl.DataFrame(columns).filter(kind="compute")
    assert (spans["end_ps"] - spans["start_ps"]).sum() == computed


@pytest.mark.parametrize(
    ("damage", "said"),
    [
        (lambda data: data[: len(data) // 2], "cut short"),
        (lambda data: b"".join(data.splitlines(True)[:-1]), "cut short"),
        (lambda data: data[:60], r"t.jsonl:1: the trace is cut short"),
        (lambda data: gzip.compress(data)[:-40], "cut short or damaged"),
        (lambda data: data.replace(b'"node":1', b'"node":9', 1), r"t.jsonl:\d+: this line is not"),
        (lambda data: data.replace(b'"version": 5', b'"version": 6'), "upgrade ncube-sim"),
        (lambda data: b'{"traceEvents": []}', "an export for another viewer"),
        (lambda data: b"program,n,p\n", "not an ncube-sim trace"),
        (lambda data: b"", "empty"),
    ],
)
def test_a_truncated_or_foreign_trace_is_refused(trace, tmp_path, damage, said):
    path = tmp_path / "t.jsonl"
    save_trace(trace, path)
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match=said):
        load_trace(path)


@given(st.data())
def test_a_damaged_trace_is_refused_or_summarised(trace, folder, data):
    path = folder / "damaged.jsonl"
    save_trace(trace, path)
    content = bytearray(path.read_bytes())
    digits = [i for i, byte in enumerate(content) if chr(byte).isdigit()]
    for _ in range(3):
        content[data.draw(st.sampled_from(digits))] = data.draw(st.sampled_from(b'0123456789"-'))
    path.write_bytes(content)
    try:
        outcome = explanation.sections(load_trace(path))[0].title
    except InputError as error:
        outcome = error.place
    assert outcome.startswith((str(path), "The time of all"))


@given(scripts(), machines)
def test_the_chrome_export_follows_the_trace_event_format(folder, script, machine):
    run = play(script, machine, trace=True)
    save_trace(run.trace, folder / "t.json")
    records = json.loads((folder / "t.json").read_text())["traceEvents"]
    needed = {
        "X": {"ts", "dur", "cat"},
        "s": {"ts", "id", "cat"},
        "f": {"ts", "id", "cat", "bp"},
        "M": {"args"},
    }
    tracks, flows = defaultdict(list), defaultdict(list)
    for before, record in pairwise(records):
        assert record.keys() >= {"name", "ph", "pid", "tid", *needed[record["ph"]]}
        if record["ph"] == "X":
            start = round(record["ts"] * 1000)
            tracks[record["pid"], record["tid"]].append(
                (start, start + round(record["dur"] * 1000))
            )
        elif record["ph"] != "M":  # a flow binds to the slice that encloses it
            assert all(before[key] == record[key] for key in ("pid", "tid", "ts", "cat"))
            flows[record["id"]].append(record["ph"])
    assert list(flows.values()) == [["s", "f"]] * run.messages
    named = {(r["pid"], r["tid"]) for r in records if r["name"] == "thread_name"}
    assert named >= tracks.keys()
    for slices in tracks.values():  # slices of one thread nest or are disjoint
        assert not any(a < c < b < d for a, b in slices for c, d in slices)


@pytest.mark.skipif(not shutil.which("pj_dump"), reason="pj_dump (package pajeng) is not installed")
def test_pj_dump_reads_the_paje_export(trace, tmp_path):
    async def main(node):
        with node.phase(NASTY):
            await node.compute(seconds=1)
            await node.sendrecv(0, node.rank ^ 3, tag=NASTY)

    def dump(traced):
        save_trace(traced, tmp_path / "t.paje")
        done = subprocess.run(
            ["pj_dump", "-l", "12", tmp_path / "t.paje"], capture_output=True, check=True
        )
        return list(csv.reader(done.stdout.decode().splitlines(), skipinitialspace=True))

    rows = dump(trace)
    computing = sum(float(row[5]) for row in rows if row[0] == "State" and row[-1] == "compute")
    assert computing == pytest.approx(
        sum(e[3] - e[2] for e in trace.events if e[0] == "compute") / 1e12
    )
    sent = Counter(f"node {e.node}" for e in trace.events if e.kind == "send")
    assert Counter(row[7] for row in rows if row[0] == "Link" and row[8] == "host") == sent
    values = {row[-1] for row in dump(simulate(main, 4, trace=True).trace) if row[2] == "Phase"}
    assert "</script><img src=x> ”q” $a_b$ [red] # é x" in values


def test_the_command_summarises_lists_draws_and_exports(cli):
    result = cli("run read -n 64 -p 4 --trace t.jsonl.gz --json --explain").json
    summary = cli("trace t.jsonl.gz --json").json
    assert summary == result["explanation"]
    assert sum(summary["critical_path_ps"].values()) / 1e12 == result["time_s"]
    text = cli("trace t.jsonl.gz").out
    assert f"why the speedup is {result['speedup']:.2f}" in text
    assert all(word in text for word in ("imbalance", "busiest", "queueing", "blocks of subgraph"))
    filters = ["--node", "0,2..3", "--kind", "recv", "--phase", "merge classes", "--from", "1ms"]
    listed = cli("trace", "t.jsonl.gz", *filters, "--json").json["events"]
    assert [(e["node"], e["peer"]) for e in sorted(listed, key=lambda e: e["peer"])] == [
        (0, 1),
        (0, 2),
        (2, 3),
    ]
    assert cli("trace t.jsonl.gz --kind send --to 1us --json").json["count"] == 0
    steps = cli("trace t.jsonl.gz --critical-path --json").json["events"]
    assert sum(e["end_ps"] - e["start_ps"] for e in steps) == summary["time_ps"]
    for name, start in (("t.png", b"\x89PNG"), ("t.SVG", b"<?xml"), ("t.pdf", b"%PDF")):
        assert (
            cli(f"trace t.jsonl.gz --timeline {name} --color-by phase --export t.json").status == 0
        )
        assert Path(name).read_bytes().startswith(start)
    assert json.loads(Path("t.json").read_text())["traceEvents"]
    for flags in (
        "--node 4",
        "--kind cmopute",
        "--phase nope",
        "--from 2s --to 1s",
        "--timeline t.gif",
    ):
        assert cli(f"trace t.jsonl.gz {flags}").status == 2


@pytest.mark.parametrize(
    ("ending", "marks"),
    [
        ("await node.recv(tag=5)", {"blocked": 4}),
        ("await node.recv(1 // node.rank)", {"failed": 1}),
    ],
)
def test_a_failed_run_still_writes_its_trace_and_timeline(cli, write, ending, marks):
    body = f"with node.phase({NASTY!r}):\n        await node.compute(seconds=1)\n        {ending}"
    write("$[red]$.py", f"async def main(node):\n    {body}".encode())
    assert cli("run $[red]$.py -p 4 --trace t.jsonl --timeline t.svg --color-by phase").status == 1
    trace = load_trace("t.jsonl")
    assert Counter(e.kind for e in trace.events if e.kind in ("blocked", "failed")) == marks
    assert {e.phase for e in trace.events} == {NASTY}
    assert "$[red]$, p = 4" in Path("t.svg").read_text()
    assert '"q" $a_b$ [red]' in cli("trace t.jsonl").out


@pytest.mark.parametrize(
    ("program", "p"), [("balanced", 1024), ("host-stripes --set packet=64", 256), ("nothing.py", 1)]
)
def test_large_and_empty_runs_are_drawn(cli, write, program, p):
    write("nothing.py", "async def main(node, n):\n    pass")
    assert cli(f"run {program} -n 64 -p {p} --timeline t.png --explain").status == 0
    assert 5_000 < Path("t.png").stat().st_size < 500_000


def test_exports_avoid_what_their_viewers_cannot_read(cli, write, tmp_path):
    write("mine.py", "async def main(node):\n    with node.phase('a\\\\'): await node.barrier()")
    assert cli("run mine.py -p 2 --trace t.json").status == 0
    text = (tmp_path / "t.json").read_text()
    assert ('"a\\u005c"' in text, "\\\\" in text) == (True, False)
    assert "a\\" in [event["name"] for event in json.loads(text)["traceEvents"]]
    assert "unpack it with gunzip" in cli("run mine.py -p 2 --trace t.paje.gz").err

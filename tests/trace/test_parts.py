"""Source lines in a trace, and what filters leave of one."""

import json
import shutil
import subprocess

import pytest

from ncube_sim import InputError, critical_path, draw_timeline, explain, load_trace

PROGRAM = """
async def work(node):
    await node.compute(seconds=1)
async def main(node):
    with node.phase("work"):
        await work(node)
    with node.phase("swap"):
        await node.sendrecv(1, 3 - node.rank)
    await node.compute(seconds=1)
"""


@pytest.fixture
def traced(cli, write):
    write("mine.py", PROGRAM)
    assert cli("run mine.py -p 4 --trace run.jsonl").status == 0
    return cli


def test_each_span_has_the_innermost_line_of_its_call(traced):
    trace = load_trace("run.jsonl")
    spans = [each for each in trace.lanes()[2] if trace.line_of(each) is not None]
    found = dict.fromkeys((span.kind, *trace.lines.sources[trace.line_of(span)]) for span in spans)
    assert list(found) == [
        ("compute", "mine.py:2", "await node.compute(seconds=1)"),
        ("send", "mine.py:7", "await node.sendrecv(1, 3 - node.rank)"),
        ("wait", "mine.py:7", "await node.sendrecv(1, 3 - node.rank)"),
        ("recv", "mine.py:7", "await node.sendrecv(1, 3 - node.rank)"),
        ("compute", "mine.py:8", "await node.compute(seconds=1)"),
    ]


def test_an_export_holds_what_the_filters_leave(traced, tmp_path):
    outcome = traced("trace run.jsonl --node 0,3 --phase swap --export part.json")
    records = json.loads((tmp_path / "part.json").read_text())["traceEvents"]
    slices = [each for each in records if each["ph"] == "X" and each["name"] != "hop"]
    assert outcome.out == ""
    assert {(each["tid"], each["args"]["phase"]) for each in slices} == {(1, "swap"), (4, "swap")}
    assert [sum(each["ph"] == end for each in records) for end in "sf"] == [2, 2]
    assert sum(each["name"] == "hop" for each in records) == 4


@pytest.mark.skipif(not shutil.which("pj_dump"), reason="PajeNG is not installed")
def test_a_paje_state_ends_where_the_filter_cuts_it(traced):
    traced("trace run.jsonl --node 1 --kind compute --to 0.5s --export part.paje")
    dumped = subprocess.run(["pj_dump", "part.paje"], capture_output=True, text=True, check=True)
    rows = [line.split(", ") for line in dumped.stdout.splitlines()]
    states = [(r[1], float(r[3]), r[-1]) for r in rows if r[0] == "State" and r[2] == "Activity"]
    assert states == [("node 1", 0, "compute"), ("node 1", 1, "(left out)")]


def test_a_saved_part_is_listed_and_drawn_but_not_explained(traced):
    traced("trace run.jsonl --node 1..2 --from 1.5s --export part.jsonl")
    part = load_trace("part.jsonl")
    assert part.processors == [1, 2]
    assert [(e.kind, e.node) for e in part.events] == [("compute", 1), ("compute", 2)]
    assert "2 events" in traced("trace part.jsonl").out
    assert traced("trace part.jsonl --timeline part.html").status == 0
    assert "it has 1,2" in traced("trace part.jsonl --node 0").err
    for analyse in (critical_path, explain):
        with pytest.raises(InputError, match=r"only a part of its run \(nodes 1..2; from 1.5s\)"):
            analyse(part)


def test_a_picture_holds_what_the_filters_leave(traced):
    lanes = draw_timeline(load_trace("run.jsonl"), nodes=[1, 3], phase="work").axes[0]
    assert [label.get_text() for label in lanes.get_yticklabels()] == ["1", "3"]
    assert [len(each.get_paths()) for each in lanes.collections] == [2]
    assert traced("trace run.jsonl --node 3..1 --timeline t.png").status == 2
    assert "nothing to draw" in traced("trace run.jsonl --kind poll --timeline t.png").err
    arrows = draw_timeline(load_trace("run.jsonl"), kinds="hop").axes[0].collections[-1]
    assert arrows.N == 4


def test_a_window_keeps_the_hops_of_messages_sent_before_it(traced):
    window = "--from 1.0006s --to 1.0009s"
    traced(f"trace run.jsonl {window} --export part.jsonl")
    whole = traced(f"trace run.jsonl {window} --kind hop --json").json
    assert whole["count"] >= 4
    assert traced("trace part.jsonl --kind hop --json").json == whole


def test_explain_gives_what_the_command_prints(traced):
    explained = explain(load_trace("run.jsonl"))
    assert f"{explained}\n" == traced("trace run.jsonl").out
    assert explained.figures == traced("trace run.jsonl --json").json


@pytest.mark.parametrize(
    ("good", "bad", "said"),
    [
        ('"line":', '"line":99', "run.jsonl:2: this line is not"),
        ('"lines": [[', '"lines": [7, [', "damaged in its lines"),
        ('"part": null', '"part": {"filters": "", "processors": [9]}', "damaged in its part"),
        ('"part": null', '"part": {"filters": "", "processors": [1]}', "run.jsonl:2: this line"),
    ],
)
def test_damage_to_lines_or_to_the_part_is_named(traced, tmp_path, good, bad, said):
    file = tmp_path / "run.jsonl"
    file.write_text(file.read_text().replace(good, bad, 1))
    assert said in traced("trace run.jsonl").err

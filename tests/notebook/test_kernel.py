"""The example notebook and some further cells, in a real kernel."""

import base64
import re

import nbformat
import pytest
from nbclient import NotebookClient
from oracles import ROOT

FURTHER = {
    "module": "import __main__\nrun_program(__main__, n=64, p=2)",
    "workers": "run_experiment({'programs': [__main__], 'p': [2, 4]}, jobs=2)",
    "arguments": "%%mpiexec -n 2 --explain -- 'a b'\nimport sys\nprint(sys.argv[1:])",
    "exception": "%%mpiexec -n 2\nfrom mpi4py import MPI\n1 / MPI.COMM_WORLD.rank",
    "option": "%%mpiexec --ranks 2\npass",
    "stale": "async def main(node, keys):\n    return keys\nrun_program(__name__, p=2)",
    "stale but right": "del verify\nrun_program(__name__, p=2)",
    "failing workers": "run_experiment({'programs': [swap], 'p': [2, 4]}, jobs=2)",
    "markup": "async def tag(node):\n    return '<script>'\nsimulate(tag, 1)",
}


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    """Those of a cell, by its name above or by some of its text."""
    notebook = nbformat.read(ROOT / "examples" / "notebook.ipynb", 4)
    may_fail = {"tags": ["raises-exception"]}
    notebook.cells += [nbformat.v4.new_code_cell(s, metadata=may_fail) for s in FURTHER.values()]
    folder = {"metadata": {"path": str(tmp_path_factory.mktemp("notebook"))}}
    NotebookClient(notebook, timeout=200, resources=folder).execute()
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    return lambda text: next(c.outputs for c in cells if FURTHER.get(text, text) in c.source)


def table(output):
    return dict(re.findall(r"<tr><td[^>]*>(.*?)</td><td[^>]*>(.*?)</td>", output.data["text/html"]))


def report(outputs):
    (error,) = outputs
    return re.sub(r"\x1b\[\d+m", "", "\n".join(error.traceback))


def test_a_notebook_shows_tables_pictures_errors_and_scripts(outputs):
    (result,) = outputs("result = ")
    assert table(result)["speedup"].startswith("4.17, against the sequential baseline")
    assert "220.9 ms, speedup 4.17, verified" in result.data["text/plain"]
    assert table(outputs("module")[0])["verified"] == "yes"
    assert table(outputs("run = simulate")[0])["values by rank"].startswith("[[0, 1, 3, 2, 6,")
    assert table(outputs("load_machine(")[0])["alpha"] == "160 µs"
    assert outputs("study = ")[0].data["text/html"].partition("</table>")[0].count("<tr>") == 1 + 14
    assert outputs("workers")[0].data["text/html"].count("1/1") == 2
    assert "In[11]:2: node 0 waits" in outputs("failing workers")[0].data["text/html"]
    assert "finished early" in table(outputs("explain(result)")[0])
    assert "<script>" not in outputs("markup")[0].data["text/html"]

    assert base64.b64decode(outputs("plot_results(")[0].data["image/png"]).startswith(b"\x89PNG")
    for cell in ("show_timeline(", "run.trace"):
        assert "<iframe" in outputs(cell)[0].data["text/html"]
    assert "In[1]:" in outputs("show_timeline(")[0].data["text/html"]

    assert report(outputs("simulate(swap")).splitlines() == [
        "Deadlock: deadlock at t = 0 s: 2 of 2 programs wait for ever",
        "  In[11]:2: node 0 waits for node 1 with any tag",
        "  In[11]:2: node 1 waits for node 0 with any tag",
        "cycle: node 0 -> node 1 -> node 0",
    ]
    assert report(outputs("stale")).startswith("WrongAnswer: main gave a wrong answer: In[1]:")
    assert re.match(
        r"<Result of main \(In\[17\], In\[1\]\),", outputs("stale but right")[0].data["text/plain"]
    )

    printed, summary = outputs("%%mpiexec -n 8")
    assert printed.text == "the ranks add up to 28\n"
    assert table(summary)["messages"][:3] == "14 "  # mpi4py sends each pickle's size ahead of it
    *lines, explained, timeline, _ = outputs("arguments")
    assert "".join(each.text for each in lines) == "['a b']\n" * 2
    assert "computing" in table(explained)
    assert "<iframe" in timeline.data["text/html"]
    assert re.fullmatch(r"ProgramError: In\[15\]:3: rank 0 .*by zero", report(outputs("exception")))
    assert report(outputs("option")).startswith("InputError: %%mpiexec: No such option")

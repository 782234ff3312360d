"""The manual's code runs, its commands print what it shows, and its links lead somewhere."""

import doctest
import inspect
import re
import shlex
import sys

import pytest
from oracles import ROOT
from processes import finished

import ncube_programs.distributed
import ncube_programs.matrix
import ncube_programs.pram
import ncube_sim
from ncube_sim.machine.parameters import PARAMETERS
from ncube_sim.sweeps.config import _KEYS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'^```(python|console|yaml|text)(?: title="(.+?)")?\n(.*?)^```', re.M | re.S)


def words(line):
    return " ".join(line.split())


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda p: p.stem
)
def test_the_code_on_a_page_works(cli, write, page):
    scope = {}
    for language, title, body in BLOCK.findall(page.read_text("utf-8")):
        if title:
            write(title, body)
        elif language == "python" and not body.startswith("%%"):  # the notebook's test has those
            exec(compile(body, page.name, "exec"), scope)
        elif language == "console":
            for session in re.split(r"^\$ ", body, flags=re.MULTILINE)[1:]:
                command, *shown = session.splitlines()
                outcome = cli(*shlex.split(command, comments=True)[1:])
                assert bool(outcome.status) == bool(
                    re.search(r"\d faults? in |error: ", session)
                ), outcome.err
                printed = (outcome.out + outcome.err).splitlines()
                verdicts = " ".join(
                    each for each in printed if each.startswith(("This run", "B is", "Balancing"))
                )
                missing = set(map(words, shown)) - set(map(words, printed))
                assert [each for each in missing if each not in verdicts] == [], (
                    printed
                )  # those wrap
    if page.stem == "grade":
        graded = finished([sys.executable, "-m", "pytest", "-q", "test_submissions.py"])
        assert "5 passed" in graded.stdout, graded.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```|`.*?`", "", page.read_text("utf-8"), flags=re.DOTALL)
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / name if name else page
        assert target.exists(), name
        headings = (
            re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE) if anchor else []
        )
        slugs = [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
        assert anchor in ("", *slugs), name


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8").partition("## Manual")[2]
    assert [
        page.name for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in readme
    ] == []


MODULES = ncube_sim, ncube_programs.distributed, ncube_programs.pram, ncube_programs.matrix
PUBLIC = {
    f"{each.__name__}.{name}": getattr(each, name) for each in MODULES for name in each.__all__
}
# The simulator makes these, so their docstrings have attributes in place of arguments.
NOT_CALLED = "Node Group Grid Request Run Result Results Trace Event Status "
NOT_CALLED += "Blocks Delivery RangeTable SharedArray Block Structure"


def documented_parts(name):
    value = PUBLIC[name]
    if name.rpartition(".")[2] not in NOT_CALLED.split():
        yield value
    for key, method in (
        inspect.getmembers(value, inspect.isroutine) if inspect.isclass(value) else ()
    ):
        module = getattr(method, "__module__", "") or ""
        if key[0] != "_" and callable(method) and module.startswith("ncube_"):
            yield method


@pytest.mark.parametrize("name", [name for name, value in PUBLIC.items() if callable(value)])
def test_a_public_name_is_in_the_reference_and_explains_its_arguments(name):
    page = "matrix" if ".matrix." in name else "python"
    assert f"::: {name}\n" in (ROOT / f"docs/reference/{page}.md").read_text("utf-8")
    for part in documented_parts(name):
        text = inspect.getdoc(part)
        if inspect.isroutine(part) or inspect.isfunction(part.__init__):
            names = [each for each in inspect.signature(part).parameters if each != "self"]
            assert [n for n in names if n[0] != "_" and f"\n    {n}: " not in text] == [], part
        for example in doctest.DocTestFinder(recurse=False).find(
            part, name, globs={part.__name__: part}
        ):
            assert doctest.DocTestRunner().run(example).failed == 0


@pytest.mark.parametrize(
    ("page", "keys"), [("machine-files", PARAMETERS), ("experiment-files", _KEYS)]
)
def test_the_reference_has_every_key(page, keys):
    text = (ROOT / f"docs/reference/{page}.md").read_text("utf-8")
    assert [key for key in keys if f"`{key}`" not in text] == []

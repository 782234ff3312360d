"""The manual's code runs, its commands print what it shows, and its links lead somewhere."""

import re
import shlex

import pytest
from oracles import ROOT

import ncube_sim

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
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
                assert bool(outcome.status) == (" fault in " in session or "error: " in session), (
                    outcome.err
                )
                printed = (outcome.out + outcome.err).splitlines()
                assert set(map(words, shown)) - {""} - set(map(words, printed)) == set(), printed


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
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_every_public_name_is_in_the_manual():
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    assert [name for name in ncube_sim.__all__ if not re.search(rf"\b{name}\b", manual)] == []

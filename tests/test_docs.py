"""The manual's code runs, its commands print what it shows, and its links lead somewhere."""

import re
import shlex

import pytest
from oracles import ROOT

import ncube_sim

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(python|console)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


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
        elif language == "python":
            exec(compile(body, page.name, "exec"), scope)
        else:
            command, *shown = body.splitlines()
            outcome = cli(*shlex.split(command)[2:])
            assert outcome.status == (" fault in " in body), outcome.err
            assert set(map(words, shown)) - {""} <= set(map(words, outcome.out.splitlines()))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```|`.*?`", "", page.read_text("utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!http)([^)#]+)", text)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_public_name_is_in_the_manual():
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    assert [name for name in ncube_sim.__all__ if not re.search(rf"\b{name}\b", manual)] == []

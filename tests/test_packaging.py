"""What the source distribution and the wheel hold."""

import re
import runpy
import shutil
import subprocess
import sys
import tarfile
import zipfile

from oracles import ROOT

LEFT_OVER = shutil.ignore_patterns(
    ".?*cache", ".git", ".venv", ".hypothesis", "__pycache__", "*.egg-info"
)
BUILT = "build", "dist"


def test_the_distributions_hold_what_the_readme_names(tmp_path):
    def ignored(folder, names):
        return LEFT_OVER(folder, names) | ({*BUILT, "results"} if folder == str(ROOT) else set())

    source = shutil.copytree(ROOT, tmp_path / "source", ignore=ignored)
    wanted = {
        file.relative_to(source).as_posix()
        for name in ("tests", "docs", "examples", "plots", "benchmarks", "configs", ".ci")
        for file in (source / name).rglob("*")
        if file.is_file()
    }
    subprocess.run(
        [sys.executable, "-m", "build", "-n"], cwd=source, check=True, capture_output=True
    )
    with tarfile.open(*source.glob("dist/*.tar.gz")) as archive:
        packed = {name.partition("/")[2] for name in archive.getnames()}
    assert {*wanted, "Makefile", "README.md"} - packed == set()

    with zipfile.ZipFile(*source.glob("dist/*.whl")) as wheel:
        names = wheel.namelist()
        description = wheel.read(next(n for n in names if n.endswith("METADATA"))).decode()
    assert {"ncube_examples/starter.py", "ncube_examples/notebook.ipynb"} <= set(names)
    assert "ncube_sim/report/timeline/page/network.js" in names
    assert "docs/tutorial.md" in description
    assert re.findall(r"\]\((?!https://)", description) == []


def test_with_a_repository_the_links_lead_there():
    rewrite = runpy.run_path(str(ROOT / "setup.py"))["for_an_index"]
    assert rewrite("![a](x.png) [b](d/y.md#z) [c](https://c.example)", "https://r.example/") == (
        "![a](https://r.example/raw/main/x.png) [b](https://r.example/blob/main/d/y.md#z) "
        "[c](https://c.example)"
    )

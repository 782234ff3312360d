"""Gather the manual in build/pages for the site, and add each command's help to its reference."""

import shutil
import subprocess
import sys
from pathlib import Path

from typer.main import get_command

from ncube_sim.cli import app

ROOT = Path(__file__).parents[1]
PAGES = ROOT / "build" / "pages"

shutil.rmtree(PAGES, ignore_errors=True)
for folder in ("docs", "plots"):
    code = shutil.ignore_patterns("*.py", "*.sh", "__pycache__")
    shutil.copytree(ROOT / folder, PAGES / folder, ignore=code)
shutil.copy(ROOT / "README.md", PAGES)
with (PAGES / "docs" / "reference" / "commands.md").open("a", encoding="utf-8") as page:
    for name in get_command(app).commands:
        words = [sys.executable, "-m", "ncube_sim", name, "--help"]
        text = subprocess.run(words, capture_output=True, encoding="utf-8", check=True).stdout
        page.write(f"\n## ncube-sim {name}\n\n```text\n{text}```\n")

"""The README as a package index can show it. All other settings are in pyproject.toml.

An index cannot follow a relative link. With a `Repository` under `[project.urls]`, each link leads
there. Without one, a link gives way to the name of its file in the source distribution.
"""

import re
import tomllib
from pathlib import Path

RELATIVE_LINK = re.compile(r"(!?)\[([^\]]*)\]\((?!\w+:|#)([^)]+)\)")


def for_an_index(readme: str, repository: str | None) -> str:
    def rewritten(link: re.Match[str]) -> str:
        image, text, target = link.groups()
        if repository is None:
            return f"{text} (`{target.partition('#')[0]}`)"
        return (
            f"{image}[{text}]({repository.rstrip('/')}/{'raw' if image else 'blob'}/main/{target})"
        )

    note = "\nThe files named here are in the source distribution.\n" * (repository is None)
    return RELATIVE_LINK.sub(rewritten, readme) + note


if __name__ == "__main__":
    from setuptools import setup

    project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
    text = for_an_index(
        Path("README.md").read_text("utf-8"), project.get("urls", {}).get("Repository")
    )
    setup(long_description=text, long_description_content_type="text/markdown")

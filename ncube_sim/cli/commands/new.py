"""`ncube-sim new`: a program to start from."""

import ast
import re
import shlex
from importlib.resources import files
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ncube_sim.cli import options as o
from ncube_sim.cli import terminal
from ncube_sim.errors import InputError, unknown

_STARTERS = {".py": "starter", ".ipynb": "notebook"}


def new(
    file: Annotated[Path, Argument(metavar="NAME.py", help="The file to write; or NAME.ipynb.")],
    example: Annotated[
        o.Text, Option("--from", metavar="EXAMPLE", help="Copy this one, from `list`.")
    ] = None,
) -> None:
    """Write a program to start from, or copy an example."""
    from ncube_sim.outputs import check_writable, replacing

    known = examples()
    name = (
        Path(example).stem.replace("-", "_") if example else _STARTERS.get(file.suffix, "starter")
    )
    if name not in known:
        raise InputError(unknown("example", example, known), "--from")
    source = known[name]
    if file.suffix != source.suffix:
        raise InputError(f"the name must end in {source.suffix}", str(file))
    if file.exists() or file.is_symlink():
        raise InputError(
            "this exists already, and is left as it is; choose another name", str(file)
        )
    check_writable(file)
    typed = shlex.quote(file.as_posix())
    quotable = not {'"', "\\"} & set(typed)  # it goes into a docstring
    text = source.read_text("utf-8").replace(
        f"examples/{source.name}", typed if quotable else "FILE"
    )
    with replacing(file) as scratch:
        scratch.write_text(text, encoding="utf-8")
    terminal.say("wrote", file)
    command = re.search(r"ncube-sim .*", text) if file.suffix == ".py" else None
    terminal.say("next", command[0] if command else f"jupyter lab {typed}")


def examples() -> dict[str, Path]:
    """The examples that come with the package, by name."""
    paths = sorted(Path(str(files("ncube_examples"))).iterdir())
    return {
        each.stem: each for each in paths if each.suffix in _STARTERS and each.stem != "__init__"
    }


def summary_of(example: Path) -> str:
    """The first line of its docstring."""
    if example.suffix != ".py":
        return "A tour in Jupyter: programs in cells, tables, timelines, plots and %%mpiexec."
    return (ast.get_docstring(ast.parse(example.read_bytes())) or "").partition("\n")[0]

"""`ncube-sim new`: a program to start from."""

import ast
import re
from importlib.resources import files
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ncube_sim.cli import options as o
from ncube_sim.cli import terminal
from ncube_sim.errors import InputError, unknown
from ncube_sim.inputs.words import command_line

_STARTERS = {".py": "starter", ".ipynb": "notebook"}
_COPYABLE = ("ncube_programs.components.", "ncube_programs.blocks.")


def new(
    file: Annotated[Path, Argument(metavar="NAME.py", help="The file to write; or NAME.ipynb.")],
    example: Annotated[
        o.Text,
        Option(
            "--from", metavar="NAME", help="Copy this example, or one of Woo and Sahni's programs."
        ),
    ] = None,
) -> None:
    """Write a program to start from, or copy an example."""
    from ncube_sim.outputs import check_writable, replacing

    typed = command_line([file.as_posix()])
    quotable = not {'"', "\\"} & set(typed)  # it goes into a docstring
    name = example or _STARTERS.get(file.suffix, "starter")
    suffix, text = _original(name, typed if quotable else "FILE")
    if file.suffix != suffix:
        raise InputError(f"the name must end in {suffix}", str(file))
    if file.exists() or file.is_symlink():
        raise InputError(
            "this exists already, and is left as it is; choose another name", str(file)
        )
    check_writable(file)
    with replacing(file) as scratch:
        scratch.write_text(text, encoding="utf-8")
    terminal.say("wrote", file)
    command = re.search(r"ncube-sim .*", text) if file.suffix == ".py" else None
    terminal.say("next", command[0] if command else f"jupyter lab {typed}")


def _original(name: str, typed: str) -> tuple[str, str]:
    """The ending and the text of the copy. The commands in its docstring name it as `typed`."""
    from ncube_sim.program.loading import module_of, program_names

    if source := examples().get(Path(name).stem.replace("-", "_")):
        return source.suffix, source.read_text("utf-8").replace(f"examples/{source.name}", typed)
    copyable = [each for each in program_names() if module_of(each).startswith(_COPYABLE)]
    if (program := Path(name).stem.replace("_", "-")) in copyable:
        return ".py", _copy_of(program, module_of(program), typed)
    if program in program_names():
        cause = f"{program} is built from private steps; these can be copied: {', '.join(copyable)}"
        raise InputError(cause, "--from")
    raise InputError(unknown("example", name, [*examples(), *copyable]), "--from")


def _copy_of(program: str, module: str, typed: str) -> str:
    """A built-in program's file, with whole names in its imports, and some commands to try."""
    package, *folders, stem = module.split(".")
    text = files(package).joinpath(*folders, f"{stem}.py").read_text("utf-8")
    text = text.replace("from .. import", f"from {package} import")
    _, about, code = text.replace("from ..matrix", f"from {package}.matrix").split('"""', 2)
    commands = (
        f"ncube-sim run {typed} -n 256 -p 8 --explain\n"
        f"ncube-sim check {typed} -n 64 -p 8\n"
        f"ncube-sim sweep {typed} {program} -n 256 -p 2..64 --published\n"
    )
    return f'"""{about.rstrip()}\n\nThis began as a copy of `{program}`.\n\n{commands}"""{code}'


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

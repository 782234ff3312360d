"""`%%mpiexec -n 8`: a cell as an mpi4py script."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from ncube_sim import display
from ncube_sim.errors import InputError
from ncube_sim.inputs.words import split_words

if TYPE_CHECKING:
    from ncube_sim.runner.result import Result


def mpiexec(line: str, cell: str) -> "Result | None":
    """Run the cell as an mpi4py script on simulated ranks, and give the Result.

    The options are those of `ncube-sim mpiexec`, and the script's own arguments follow `--`:

        %%mpiexec -n 8 --machine ncube7 --explain -- 1000
    """
    options, arguments = _words(line)
    with TemporaryDirectory() as folder:
        path = Path(folder, "cell.py")
        path.write_text("\n" + cell, encoding="utf-8")  # the magic is line 1
        display.cell_files[str(path)] = display.running_cell() or path.name
        result = _run([*options, str(path), *arguments], path)
    if result and "--explain" in options and "--json" not in options:
        from IPython.display import display as show

        from ncube_sim.report.text.explanation import explain

        show(explain(result), result.run.trace)
    return result


def _words(line: str) -> tuple[list[str], list[str]]:
    try:
        words = split_words(line)
    except ValueError as error:
        raise InputError(f"its options cannot be split into words: {error}", "%%mpiexec") from None
    dashes = words.index("--") if "--" in words else len(words)
    return words[:dashes], words[dashes + 1 :]


def _run(words: list[str], script: Path) -> "Result | None":
    from typer.main import get_command

    from ncube_sim.cli import app, terminal

    try:
        with terminal.our_warnings():
            result = get_command(app).main(
                ["mpiexec", *words], "ncube-sim", standalone_mode=False, obj=script
            )
    except Exception as error:
        if not hasattr(error, "format_message"):  # as Typer's own have
            raise
        raise InputError(error.format_message(), "%%mpiexec") from None
    return None if isinstance(result, int) else result  # a status, as after --help

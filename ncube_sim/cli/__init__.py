"""The `ncube-sim` command: argument parsing and printing only.

Each command imports what it needs when it runs, so that `--help` is quick.
"""

import atexit
import gc
import os
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer

from ncube_sim.cli import terminal
from ncube_sim.cli.commands import (
    calibrate,
    check,
    compare,
    formula,
    isoefficiency,
    listing,
    mpiexec,
    new,
    plot,
    reproduce,
    run,
    sweep,
    trace,
    whatif,
)
from ncube_sim.cli.option_groups import with_groups
from ncube_sim.errors import InputError, ProgramError
from ncube_sim.version import VERSION

app = typer.Typer(
    help="Run message-passing programs on a simulated hypercube.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _add(command: Callable[..., object], name: str | None = None, **settings: Any) -> None:
    """Add a command. Its summary is passed on, since Typer would otherwise cut it off."""
    summary = (command.__doc__ or "").partition("\n")[0]
    app.command(name, short_help=summary, **settings)(with_groups(command))


_add(new.new)
_add(run.run)
_add(sweep.sweep)
_add(mpiexec.mpiexec, context_settings=mpiexec.SETTINGS)
_add(check.check)
_add(reproduce.reproduce)
_add(trace.trace)
_add(whatif.whatif)
_add(compare.compare)
_add(formula.formula)
_add(calibrate.calibrate)
_add(isoefficiency.isoefficiency)
_add(plot.plot)
_add(listing.list_all, "list")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"ncube-sim {VERSION}")
        raise typer.Exit


@app.callback()
def _global_options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Typer calls this before any command."""


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0 on success, 1 if the simulated program failed, and 2 on bad input."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # starting its threads delays every command
    atexit.register(gc.freeze)  # collecting Numba's objects at exit takes a fifth of a small run
    terminal.spell_out_symbols()
    try:
        with terminal.our_warnings():
            app(arguments, prog_name="ncube-sim")
    except (InputError, ProgramError) as error:
        terminal.fail(error)
        sys.exit(2 if isinstance(error, InputError) else error.status)
    except MemoryError:
        terminal.say("error", "this computer ran out of memory; try a smaller n or p")
        sys.exit(2)

"""`ncube-sim mpiexec`: an mpi4py script, as it is."""

import re
import shlex
import sys
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from ncube_sim.cli import options as o
from ncube_sim.errors import InputError
from ncube_sim.inputs.words import command_line

SETTINGS = {"allow_interspersed_args": False}  # what follows the script is the script's


def mpiexec(
    context: Context,
    command: Annotated[
        list[str] | None,
        Argument(metavar="[python] SCRIPT [ARGS]...", help="Or `python -m MODULE [ARGS]...`."),
    ] = None,
    *,
    ranks: Annotated[str, Option("-n", "-np", metavar="RANKS", help="How many.")] = "1",
    module: Annotated[bool, Option("-m", help="SCRIPT is the name of a module.")] = False,
    machine: Annotated[
        o.Text, Option(metavar="NAME|FILE", help="A preset or file.  [default: switched]")
    ] = None,
    settings: o.Settings = None,
    seed: o.Seed = None,
    flags: o.ScriptFlags,
    tag_output: Annotated[
        bool, Option("--tag-output", help="Put the rank and time before each line.")
    ] = False,
    json: o.Json = False,
    trace: o.Trace = None,
    timeline: o.Timeline = None,
    color_by: o.ColorBy = "activity",
    explain: o.Explain = False,
    nodes: Annotated[o.Text, Option("-p", hidden=True)] = None,
) -> object:
    """Run an mpi4py script on simulated ranks.

    Standard output is the script's own; the summary goes to standard error.
    """
    from ncube_sim.cli import one_run
    from ncube_sim.inputs.yamlfile import placed
    from ncube_sim.program.kinds import is_coroutine_file
    from ncube_sim.program.loading import Loaded
    from ncube_sim.program.scripts import script_program

    if nodes is not None:
        raise InputError(
            f"mpiexec takes the number of ranks as -n {nodes}; the other commands use -p"
        )
    cell: Path | None = context.obj  # in a notebook, the file that holds the cell
    if cell and (module or not command or command[0] != str(cell)):
        raise InputError("the cell is the script; put its arguments after --", "%%mpiexec")
    name, arguments, module, pool = _without_python(command or [], module)
    path, found = _find_module(name) if module else (Path(name), None)
    if not path.is_file():
        raise InputError(f"the script {name} does not exist")
    if not cell and is_coroutine_file(path):
        other = command_line(["ncube-sim", "run", name, "-p", ranks])
        raise InputError(
            f"this is a coroutine program, and not an mpi4py script; use `{other}`", name
        )
    flags["compute"] = flags["compute"] or "measured"  # so that the script runs only once
    keys = o.experiment_keys(machine=machine, seed=seed, **flags)
    keys |= {"p": placed(ranks, "-n"), "reference": False}
    given = [*(settings or ()), *([f"args={shlex.join(arguments)}"] if arguments else [])]
    outputs = one_run.Outputs(
        json, None, trace, timeline, color_by, explain, None, to_stderr=True, quiet=bool(cell)
    )
    script = Loaded(*script_program(path, found, tag_output, literal=True, pool=pool))
    return one_run.run_once(script, keys, given, outputs)


def _without_python(words: list[str], module: bool) -> tuple[str, list[str], bool, bool]:
    """The script or module, its arguments, whether it is a module, and whether it has a pool."""
    if words and re.fullmatch(r"(python|pypy)[\d.]*(\.exe)?", Path(words[0]).name):
        words = words[1:]
        while words and words[0].startswith("-"):
            flag, *words = words
            if flag == "-m":
                module = True
                break
            if flag not in ("-u", "-B", "-O", "-s"):
                raise InputError(f"python's option {flag} is not taken; put the code in a file")
    pool = module and words[:1] == ["mpi4py.futures"]
    if pool or (module and words[:1] == ["mpi4py"]):  # that only makes an exception end all ranks
        module = words[1:2] == ["-m"]
        words = words[1 + module :]
    if not words:
        raise InputError("name a script: ncube-sim mpiexec -n 4 script.py")
    return words[0], words[1:], module, pool


def _find_module(name: str) -> tuple[Path, str]:
    """Its file and full name, without importing its packages."""
    places: list[str] | None = ["", *sys.path]
    for part in (*name.split("."), "__main__"):
        spec = None if name.startswith("mpi4py") else PathFinder.find_spec(part, places)
        if spec is None:
            break
        if spec.submodule_search_locations is None:
            return Path(spec.origin or ""), name + (".__main__" if part == "__main__" else "")
        folders = spec.submodule_search_locations
        places = list(getattr(folders, "_path", None) or folders)
    raise InputError(f"there is no module {name} that can be run")

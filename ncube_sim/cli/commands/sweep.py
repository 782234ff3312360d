"""`ncube-sim sweep`: an experiment written on the command line."""

from typing import Annotated

from typer import Argument

from ncube_sim.cli import options as o


def sweep(
    programs: Annotated[
        str, Argument(metavar="PROGRAM[,PROGRAM]", help="Names from `list`, or .py files.")
    ],
    *,
    n: o.Sizes = None,
    p: o.NodeCounts = "2..64",
    study: o.Study,
    file: o.InputFile,
    limits: o.Limits,
    batch: o.Batch,
    json: o.Json = False,
) -> None:
    """Run programs over lists of settings, and plot them.

    --machine, --generator, --density, --degree and --set take lists too: --set k=2,4,8.
    An interrupted sweep goes on from where it stopped when the command is repeated.
    """
    from ncube_sim.cli import many_runs

    keys = o.experiment_keys(study, file, limits, programs=programs, n=n, p=p)
    many_runs.run_and_report(many_runs.from_keys(keys, study.all_settings), batch, "sweep", json)

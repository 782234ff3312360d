"""`ncube-sim sweep`: an experiment written on the command line."""

from typing import Annotated

from typer import Argument, Context

from ncube_sim.cli import options as o


def sweep(
    context: Context,
    programs: Annotated[
        list[str],
        Argument(metavar="PROGRAM...", help="Names from `list` or .py files; or an experiment."),
    ],
    *,
    n: o.Sizes = None,
    p: o.NodeCounts = "2..64",
    study: o.Study,
    file: o.InputFile,
    flags: o.AllFlags,
    reference: o.Reference = None,
    relative_to: o.RelativeTo = None,
    batch: o.Batch,
    json: o.Json = False,
    markup: o.Markup,
) -> None:
    """Run programs over lists of settings, and plot them.

    --machine, --generator, --density, --degree and --set take lists too: --set k=2,4,8. --args can
    be given several times. An interrupted sweep goes on from where it stopped when the command is
    repeated.
    """
    from ncube_sim.cli import many_runs

    file, batch = o.sort_formats(file, batch)
    keys = o.experiment_keys(study, file, n=n, p=p, reference=reference, **flags)
    keys |= o.experiment_keys(relative_to=relative_to)
    if len(programs) == 1 and (written := many_runs.experiment_file(programs[0])):
        if (source := context.get_parameter_source("p")) and source.name == "DEFAULT":
            del keys["p"]
        experiment, name = many_runs.from_file(written, keys, study.all_settings), written.stem
    else:
        keys |= o.experiment_keys(programs=", ".join(programs))
        experiment, name = many_runs.from_keys(keys, study.all_settings), "sweep"
    many_runs.run_and_report(experiment, batch, name, json, markup)

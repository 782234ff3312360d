"""`ncube-sim sweep`: an experiment written on the command line."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from ncube_sim.cli import options as o


def sweep(
    programs: Annotated[
        str, Argument(metavar="PROGRAM[,PROGRAM]", help="Names from `list`, or .py files.")
    ],
    n: o.Sizes = None,
    p: o.Cubes = "2..64",
    graphs: o.Graphs = None,
    out: o.Out = None,
    graph: o.Graph = None,
    machine: o.Machine = None,
    seed: o.Seed = None,
    settings: o.Settings = None,
    generator: o.Generator = None,
    density: o.Density = None,
    degree: o.Degree = None,
    format: o.Format = None,
    encoding: o.Encoding = None,
    header: o.Header = None,
    max_time: o.MaxTime = None,
    max_events: o.MaxEvents = None,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    overwrite: o.Overwrite = False,
    formulas: o.Formulas = False,
    json: o.Json = False,
) -> None:
    """Run programs over lists of settings; save results.csv and plots.

    --machine, --generator, --density, --degree and --set take lists too: --set k=2,4,8.
    An interrupted sweep goes on from where it stopped when the command is repeated.
    """
    from ncube_sim.cli import study

    workers = study.Workers(jobs, scheduler)
    keys = o.experiment_keys(
        programs=programs, n=n, p=p, graphs=graphs, graph=graph, machine=machine, seed=seed,
        generator=generator, density=density, degree=degree,
        format=format, encoding=encoding, header=header, max_time=max_time, max_events=max_events,
    )  # fmt: skip
    experiment = study.from_keys(keys, settings)
    study.conduct(experiment, out or Path("results/sweep"), workers, overwrite, json, formulas)

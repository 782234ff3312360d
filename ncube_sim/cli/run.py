"""`ncube-sim run`: one program, or an experiment."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ncube_sim.cli import options as o
from ncube_sim.errors import InputError


def run(
    program: Annotated[
        str,
        Argument(metavar="PROGRAM", help="A name from `list`, a .py file, or an experiment .yaml."),
    ],
    n: o.N = None,
    p: o.P = None,
    graph: o.Graph = None,
    machine: o.Machine = None,
    seed: o.Seed = None,
    settings: o.Settings = None,
    json: o.Json = False,
    answer: Annotated[
        Path | None, Option(metavar="FILE", help="Write the whole answer as CSV.")
    ] = None,
    trace: Annotated[
        Path | None, Option(metavar="FILE", help="Save the trace: .jsonl(.gz), .json or .paje.")
    ] = None,
    timeline: o.Timeline = None,
    color_by: o.ColorBy = "activity",
    explain: Annotated[bool, Option("--explain", help="Print where the time went.")] = False,
    backend: o.Backend = "sim",
    generator: o.Generator = None,
    density: o.Density = None,
    degree: o.Degree = None,
    format: o.Format = None,
    encoding: o.Encoding = None,
    header: o.Header = None,
    max_time: o.MaxTime = None,
    max_events: o.MaxEvents = None,
    out: o.Out = None,
    graphs: o.Graphs = None,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    overwrite: o.Overwrite = False,
    formulas: o.Formulas = False,
) -> None:
    """Run one program and verify its answer, or run an experiment.

    The options from --out on are for experiments. Other options override an experiment's keys.
    """
    from ncube_sim.cli import single, study

    keys = o.experiment_keys(
        n=n, p=p, graph=graph, machine=machine, seed=seed, graphs=graphs,
        generator=generator, density=density, degree=degree,
        format=format, encoding=encoding, header=header, max_time=max_time, max_events=max_events,
    )  # fmt: skip
    if file := study.experiment_file(program):
        _refuse(
            "is for one run, not an experiment",
            answer=answer,
            trace=trace,
            timeline=timeline,
            explain=explain,
        )
        _refuse("mpi is for one run, not an experiment", backend=o.is_real(backend))
        experiment = study.from_file(file, keys, settings)
        folder = out or Path("results") / file.stem
        study.conduct(experiment, folder, study.Workers(jobs, scheduler), overwrite, json, formulas)
    else:
        _refuse(
            "is for an experiment or a sweep, not one run",
            out=out, graphs=graphs, jobs=jobs, scheduler=scheduler, overwrite=overwrite,
            formulas=formulas,
        )  # fmt: skip
        outputs = single.Outputs(answer, trace, timeline, color_by, explain)
        if o.is_real(backend):
            from ncube_sim.cli.ranks import on_ranks

            on_ranks(lambda: single.run_real(program, keys, settings, json, outputs), json)
        else:
            single.run_once(program, keys, settings, json, outputs)


def _refuse(reason: str, **given: object) -> None:
    for name, value in given.items():
        if value:
            raise InputError(f"--{name} {reason}")

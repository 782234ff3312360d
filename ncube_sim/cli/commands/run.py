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
    *,
    n: o.N = None,
    p: o.P = None,
    study: o.Study,
    file: o.InputFile,
    flags: o.AllFlags,
    reference: o.Reference = None,
    json: o.Json = False,
    answer: Annotated[
        Path | None, Option(metavar="FILE", help="Write the whole answer as CSV.")
    ] = None,
    trace: o.Trace = None,
    timeline: o.Timeline = None,
    color_by: o.ColorBy = "activity",
    explain: o.Explain = False,
    order: Annotated[
        o.Text, Option(metavar="STEPS", help="Replay a message order that `check` has printed.")
    ] = None,
    backend: o.Backend = "sim",
    relative_to: o.RelativeTo = None,
    batch: o.Batch,
    markup: o.Markup,
) -> None:
    """Run and verify one program, or run an experiment.

    --graphs and the options from --out on are for experiments. Other options override an
    experiment's keys.
    """
    from ncube_sim.cli import many_runs, one_run

    file, batch = o.sort_formats(file, batch)
    keys = o.experiment_keys(study, file, n=n, p=p, reference=reference, **flags)
    settings = study.all_settings
    if written := many_runs.experiment_file(program):
        _refuse(
            "is for one run, not an experiment",
            answer=answer,
            trace=trace,
            timeline=timeline,
            explain=explain,
            order=order,
        )
        _refuse("mpi is for one run, not an experiment", backend=o.is_real(backend))
        keys |= o.experiment_keys(relative_to=relative_to)
        experiment = many_runs.from_file(written, keys, settings)
        many_runs.run_and_report(experiment, batch, written.stem, json, markup)
    else:
        cause = "is for an experiment or a sweep, not one run"
        _refuse(cause, graphs=study.graphs, relative_to=relative_to, **batch._asdict())
        outputs = one_run.Outputs(json, answer, trace, timeline, color_by, explain, markup)
        if o.is_real(backend):
            from ncube_sim.cli.mpi import on_ranks

            _refuse("is for a simulated run; leave out --backend mpi", order=order)
            on_ranks(lambda: one_run.run_real(program, keys, settings, outputs), json)
        else:
            one_run.run_once(program, keys, settings, outputs, order)


def _refuse(reason: str, **given: object) -> None:
    for name, value in given.items():
        if value:
            raise InputError(f"{o.flag_of(name)} {reason}")

"""`ncube-sim check`: the faults that one run hides."""

import sys
from contextlib import redirect_stdout
from typing import Annotated, Any

from typer import Exit, Option

from ncube_sim.cli import options as o
from ncube_sim.cli import terminal
from ncube_sim.errors import InputError
from ncube_sim.inputs.words import command_line

_FORMAT_VERSION = 1
_NOT_OF_THE_INPUT = ("machine", "max_events")


def check(
    program: o.Program,
    *,
    n: o.N = None,
    p: o.P = None,
    orders: Annotated[
        str, Option(metavar="COUNT", help="The most message orders to try.")
    ] = "1000",
    time_limit: Annotated[
        str | None,
        Option(
            metavar="TIME", help="Stop searching after this real time, such as 30s, and report."
        ),
    ] = None,
    machine: o.Machine = None,
    settings: o.Settings = None,
    seed: o.Seed = None,
    args: o.Args = None,
    file: o.InputFile,
    flags: o.CheckFlags,
    json: o.Json = False,
) -> None:
    """Is my program right? Look for races, deadlocks and misuse of MPI.

    The exit status is 1 if there is a fault, and 2 if the program could not be checked.
    """
    from ncube_sim.check.checking import examine, loading_for_check
    from ncube_sim.cli import many_runs, one_run
    from ncube_sim.inputs import values

    if many_runs.experiment_file(program):
        raise InputError("`check` takes one program, not an experiment", program)
    study = o.Study(machine, settings, seed, args=args)
    keys = o.experiment_keys(study, file, n=n, p=p, **flags)
    most = values.integer(orders, "--orders", low=1)
    seconds = None if time_limit is None else values.seconds(time_limit, "--time-limit")
    with redirect_stdout(sys.stderr), loading_for_check():
        setup, instance = one_run.prepare(program, keys, study.all_settings)
    with terminal.progress_bar("orders", also_in_logs=True) as progress:
        report = examine(setup, instance, most, progress, seconds)
    terminal.say_all("warning", report.warnings)
    parameters = {f"machine.{k}": v for k, v in o.split_settings(settings)[1].items()}
    given = {key: value for key, value in keys.items() if key != "header"} | {"p": setup.p}
    words = _flags(given)
    words += [] if file.header is None else ["--header" if file.header else "--no-header"]
    without_input = _flags({k: v for k, v in given.items() if k in _NOT_OF_THE_INPUT})

    def described(finding: Any) -> dict[str, Any]:
        command = None
        if finding.replay is not None:
            chosen = [f"{key}={value}" for key, value in (report.options | parameters).items()]
            replaced = tuple(each.partition("=")[0] + "=" for each in finding.replay[1::2])
            sets = [
                word for each in chosen if not each.startswith(replaced) for word in ("--set", each)
            ]
            timing = ["--compute", "none"] if "--order" not in finding.replay else []
            flags = without_input if "--generator" in finding.replay else words
            command = command_line(
                ["ncube-sim", "run", program, *flags, *sets, *timing, *finding.replay]
            )
        return {"kind": finding.kind, "story": finding.story, "replay": command}

    faults, notes = (list(map(described, each)) for each in (report.findings, report.notes))
    if json:
        found: dict[str, Any] = {"program": setup.program.name, "n": instance.n, "p": setup.p}
        found |= {"orders": report.orders, "exhaustive": report.exhaustive}
        found |= {"checked": report.checked, "not_checked": report.not_checked}
        terminal.show_json(
            found | {"findings": faults, "notes": notes, "format_version": _FORMAT_VERSION}
        )
    else:
        texts = [*map(_text, faults), *(f"note: {_text(each)}" for each in notes)]
        terminal.show(*texts, *([] if faults else [report.coverage]), report.verdict)
    raise Exit(1 if faults else 130 if report.stopped_by == "Ctrl-C" else 0)


def _flags(keys: dict[str, Any]) -> list[str]:
    return [word for key, value in keys.items() for word in (o.flag_of(key), str(value))]


def _text(finding: dict[str, Any]) -> str:
    replay = f"\n  replay: {finding['replay']}" if finding["replay"] else ""
    kind, story = str(finding["kind"]), finding["story"]
    heading = "" if kind == "deadlock" else f"{kind}: "  # a deadlock names itself
    return f"{heading}{story}{replay}"

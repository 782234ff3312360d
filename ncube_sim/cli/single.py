"""One run, from the command line."""

import sys
from collections.abc import Iterable, Sequence
from contextlib import nullcontext, redirect_stdout
from pathlib import Path
from typing import Any, NamedTuple

from ncube_sim.cli import terminal
from ncube_sim.cli.options import split_settings
from ncube_sim.errors import InputError
from ncube_sim.experiments.config import parse_experiment
from ncube_sim.experiments.hooks import blaming
from ncube_sim.experiments.program import Program
from ncube_sim.experiments.runner import Result
from ncube_sim.experiments.worker import Worker
from ncube_sim.outputs import check_writable, plain, write_csv
from ncube_sim.report import tables

DEFAULT_P = "8"


class Outputs(NamedTuple):
    """The files to write."""

    answer: Path | None = None


def run_once(
    program: str, keys: dict[str, Any], settings: list[str] | None, json: bool, outputs: Outputs
) -> None:
    """Run an experiment of one run, and print it."""
    inputs = [Path(str(name)) for name in (program, keys.get("graph"), keys.get("machine")) if name]
    for path in filter(None, outputs):
        check_writable(path, inputs)
    options, parameters = split_settings(settings)
    with redirect_stdout(sys.stderr) if json else nullcontext():
        table = {"programs": [program], "p": DEFAULT_P, "options": options, **keys}
        experiment = parse_experiment(table, machine_changes=parameters)
        if len(experiment) > 1:
            raise InputError(
                "`run` takes one value of each setting; for several, use `ncube-sim sweep` "
                "(and write a fraction with a point, not a decimal comma)"
            )
        terminal.say_all("note", experiment.notes)
        setup, instance = Worker(experiment).prepare(next(next(experiment.groups())))
        result = setup.measure(instance)
    terminal.say_all("warning", result.run.warnings)
    if json:
        terminal.show_json(tables.result_json(result, setup.machine))
    else:
        terminal.show(tables.result_table(result, setup.machine))
    if outputs.answer:
        with blaming("tabulate"):
            write_csv(outputs.answer, _answer_rows(setup.program, result))


def _answer_rows(program: Program, result: Result) -> Iterable[Sequence[Any]]:
    if program.problem.tabulate:
        return program.problem.tabulate(result.data, result.answer)
    if program.collect is None and result.run.host_value is None:
        return [("rank", "value"), *enumerate(plain(result.run.values))]
    answer = plain(result.answer)
    return [("index", "value"), *enumerate(answer if isinstance(answer, list) else [answer])]

"""Many runs, from the command line: what `run EXPERIMENT` and `sweep` have in common."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

import typer

from ncube_sim.cli import terminal
from ncube_sim.cli.options import Batch, Markup, split_settings, suffix
from ncube_sim.errors import plural
from ncube_sim.inputs.yamlfile import Table, load_yaml, mapping, place_of, placed
from ncube_sim.machine.presets import CONFIGS, preset_names
from ncube_sim.outputs import plain
from ncube_sim.program.loading import program_names
from ncube_sim.report.text import sweep_remarks, sweep_table, tables
from ncube_sim.sweeps import winners, wording
from ncube_sim.sweeps.config import parse_experiment
from ncube_sim.sweeps.experiment import Experiment
from ncube_sim.sweeps.results import Results
from ncube_sim.sweeps.results_folder import RESULTS, ResultsFolder, open_folder
from ncube_sim.sweeps.running import Workers as Workers
from ncube_sim.sweeps.running import run_in_folder
from ncube_sim.sweeps.settings import GENERATED, READING


def shipped_experiments() -> dict[str, Path]:
    """The experiments that come with the package, by name."""
    return {path.stem: path for path in sorted((CONFIGS / "experiments").glob("*.yaml"))}


def experiment_file(name: str) -> Path | None:
    """The file, if `name` stands for an experiment."""
    if name.lower().endswith((".yaml", ".yml")):
        return Path(name)
    return None if name in program_names() else shipped_experiments().get(name)


def from_file(file: Path, keys: dict[str, Any], settings: list[str] | None) -> Experiment:
    """An experiment file, with the command line's values in place of its own."""
    written = load_yaml(file)
    table = Table(written)
    table.place = place_of(written)
    replaced = {"graph": GENERATED, "n": ("graph", "input", *READING)}  # by each of these flags
    for key in (key for flag in replaced.keys() & keys for key in replaced[flag]):
        table.pop(key, None)
    table |= {key: _from_here(v) if key in ("graph", "machine") else v for key, v in keys.items()}
    return from_keys(table, settings, file.parent)


def _from_here(name: Any) -> Any:
    """A path on the command line is relative to the working directory, not to the file."""
    if isinstance(name, list):
        return [_from_here(each) for each in name]
    if name in preset_names() or not os.path.exists(name):
        return name
    return placed(os.path.abspath(name), place_of(name))


def from_keys(
    table: dict[str, Any], settings: list[str] | None, folder: Path = Path()
) -> Experiment:
    """An experiment from its keys and the values of `--set`."""
    options, parameters = split_settings(settings)
    table["options"] = {**mapping(table.get("options") or {}, "options"), **options}
    if options and isinstance(listed := table.get("programs"), list):
        for entry in listed:  # a value from the command line also replaces a program's own
            for name in options.keys() & entry.keys() if isinstance(entry, dict) else ():
                entry[name] = options[name]
    with redirect_stdout(sys.stderr):
        return parse_experiment(table, folder, parameters)


@contextmanager
def running(
    experiment: Experiment, out: Path, workers: Workers, overwrite: bool
) -> Iterator[tuple[Results, ResultsFolder]]:
    """Run an experiment into a folder, which stays locked for the block."""
    with open_folder(out, experiment, overwrite) as folder:
        if done := sum(folder.succeeded):
            terminal.say("note", f"{out} already holds {done:,} of the {len(experiment):,} runs")
        try:
            with terminal.progress_bar(out.name) as progress:
                results = run_in_folder(experiment, folder, workers, progress)
        except KeyboardInterrupt:
            saved = f"{sum(folder.succeeded):,} of {len(experiment):,} runs are saved"
            terminal.say("interrupted", f"{saved}; the same command goes on from there")
            raise typer.Exit(130) from None
        yield results, folder
        terminal.say_all("note", folder.notes)


def run_and_report(
    experiment: Experiment, batch: Batch, name: str, json: bool, markup: Markup
) -> None:
    """Run an experiment, by default into results/`name`, draw its plots and print its summary."""
    terminal.say_all("note", experiment.notes)
    out, workers = batch.out or Path("results", name), Workers(batch.jobs, batch.scheduler)
    ending = suffix(batch.plot_format)
    with running(experiment, out, workers, batch.overwrite) as (results, folder):
        from ncube_sim.report.plots.published import missing_points
        from ncube_sim.report.plots.standard import missing_plots, standard_plots

        added = {"formulas": batch.formulas, "published": batch.published}
        plots = standard_plots(results, experiment.plots, ending, **added)
        files = [out / RESULTS, *(folder.publish(name, draw) for name, draw in plots.items())]
        terminal.say_all("note", missing_plots(results, experiment.plots))
        if batch.published:
            terminal.say_all("note", missing_points(results.summary()))
    show_results(results, files, json, markup)
    terminal.say("wrote", ", ".join(map(str, files)))
    terminal.say_all("warning", sweep_remarks.problems(results, "warning"))
    exit_if_failed(results)


def show_results(results: Results, files: list[Path], json: bool, markup: Markup) -> None:
    """Print the summary of an experiment."""
    if json:
        found = {"runs": len(results), "summary": results.summary(), "files": list(map(str, files))}
        found |= {"crossovers": results.crossovers(), **_best(results.header, results.summary())}
        terminal.show_json({**found, "format_version": tables.JSON_VERSION})
    else:
        terminal.show(*sweep_table.summary_table(results), markup=markup)


def _best(header: list[str], rows: list[dict[str, Any]]) -> dict[str, Any]:
    def described(contest: winners.Contest) -> dict[str, Any]:
        share, low, high, _ = contest.lead
        lead = {"lead": share, "lead_low": low, "lead_high": high}
        return contest.first | {"significant": not contest.rivals, **plain(lead)}

    keys = ["program", *(c for c in wording.varied(header, rows) if c != "p")]
    return {
        "fastest": list(map(described, winners.fastest(header, rows))),
        "winners": list(map(described, winners.winners(header, rows))),
        "largest_efficient_p": [
            {key: curve[0][key] for key in keys} | {"p": winners.largest_efficient_p(curve)}
            for curve in winners.curves_in_p(header, rows)
        ],
    }


def exit_if_failed(results: Results) -> None:
    """Name the first few runs that failed, and exit with status 1."""
    if failed := sum(row["failed"] for row in results.summary()):
        terminal.say_all("error", sweep_remarks.problems(results, "error"))
        terminal.say("error", f"{plural(failed, 'run')} of {len(results):,} failed")
        raise typer.Exit(1)

"""`ncube-sim reproduce`: regenerate the figures of Woo and Sahni's papers."""

import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ncube_sim.cli import options as o
from ncube_sim.cli import terminal
from ncube_sim.errors import InputError

if TYPE_CHECKING:
    from ncube_sim.report.papers.study import Study
    from ncube_sim.sweeps.experiment import Experiment
    from ncube_sim.sweeps.output_folder import OutputFolder

PAPER_GRAPHS = "30"


def reproduce(
    graphs: Annotated[
        str, Option("--graphs", "--repeats", metavar="COUNT", help="Random graphs for each n.")
    ] = PAPER_GRAPHS,
    figure: Annotated[
        list[str] | None, Option(metavar="NUMBER", help="Only this figure, such as 4.6.")
    ] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="[default: results/reproduce]")] = None,
    machine: o.Machine = None,
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="Change the machine: machine.alpha=50us."),
    ] = None,
    seed: o.Seed = None,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    overwrite: o.Overwrite = False,
    plot_format: o.PlotFormat = None,
) -> None:
    """Regenerate Woo and Sahni's figures and tables.

    It also tests their claims. --figure and --set can be given several times.
    """
    from ncube_sim.cli import many_runs
    from ncube_sim.report.papers import cells, claims, document
    from ncube_sim.report.papers import study as studies
    from ncube_sim.sweeps.machines import host_link_notes

    workers, ending = many_runs.Workers(jobs, scheduler), o.suffix(plot_format)
    figures = studies.parse_figures(figure or ())
    tables = studies.tables_for(figures)
    whole = _experiment(settings, graphs=graphs, machine=machine, seed=seed)
    experiment, count = studies.narrowed(whole, tables, figures), len(whole.seeds)
    programs = [each.program for each in experiment.variants]
    terminal.say_all("note", host_link_notes(whole.platforms[0], programs))
    out = out or _default_folder(count, figures, settings or [])
    with many_runs.running(experiment, out, workers, overwrite) as (results, folder):
        many_runs.exit_if_failed(results)
        verified = sum(row["verified"] for row in results.summary())
        filled = cells.fill(results, tables)
        study = studies.Study(filled, whole.platforms[0].named(), count, verified, figures)
        if study.is_fitted and claims.check_claims(study):
            few = min(count, studies.UNFITTED_GRAPHS)
            own = [table for table in tables if not table.is_variation]
            start = _experiment(None, graphs=few, machine=studies.UNFITTED, seed=seed)
            start = studies.narrowed(start, own, figures)
            with many_runs.running(start, out / "unfitted", workers, overwrite) as (rows, _):
                many_runs.exit_if_failed(rows)
                study = replace(study, unfitted=cells.fill(rows, own))
        _publish(study, folder, ending)
    terminal.show(*document.for_terminal(study))
    terminal.say("wrote", f"{out / 'report.md'}, with tables.csv and the figures beside it")


def _experiment(settings: list[str] | None, **keys: object) -> "Experiment":
    """The papers' whole experiment, on one machine."""
    from ncube_sim.cli import many_runs

    for name in o.split_settings(settings)[0]:
        raise InputError(
            "reproduce changes only the machine, as in machine.alpha=50us. To change a program's "
            "option, use `sweep` with --published",
            f"--set {name}",
        )
    file = many_runs.shipped_experiments()["woo-sahni"]
    experiment = many_runs.from_file(file, o.experiment_keys(**keys), settings)
    if len(experiment.platforms) > 1:
        raise InputError("reproduce takes one machine, and one value for each of its parameters")
    return experiment


def _default_folder(graphs: int, figures: list[str], settings: list[str]) -> Path:
    """Each choice has a folder of its own, such as results/reproduce-figure-4.6-alpha=50us."""
    words = ["reproduce"]
    if str(graphs) != PAPER_GRAPHS:
        words.append(str(graphs))
    if figures:
        words += ["figure", *figures]
    words += (re.sub(r"[^\w.=]", "", each).removeprefix("machine.") for each in settings)
    return Path("results", "-".join(words)[:120])


def _publish(study: "Study", folder: "OutputFolder", ending: str) -> None:
    from ncube_sim.report.papers import cells, document, pictures

    text = document.markdown(study)
    folder.publish("tables.csv", lambda path: cells.write_cells(path, study.cells))
    if study.unfitted:
        folder.publish("tables-unfitted.csv", lambda path: cells.write_cells(path, study.unfitted))
    folder.publish("report.md", lambda path: path.write_text(text, encoding="utf-8"))
    for name, draw in pictures.pictures(study).items():
        for each in {name, name.replace(".png", ending)}:  # the report shows the PNG
            folder.publish(each, draw)

"""`ncube-sim reproduce`: regenerate the figures of Woo and Sahni's papers."""

from itertools import groupby
from pathlib import Path
from typing import Annotated

from typer import Option

from ncube_sim.cli import options as o
from ncube_sim.cli import terminal
from ncube_sim.errors import InputError, plural

PAPER_GRAPHS = "30"


def reproduce(
    graphs: Annotated[
        str, Option("--graphs", "--repeats", metavar="COUNT", help="Random graphs for each n.")
    ] = PAPER_GRAPHS,
    out: Annotated[Path | None, Option(metavar="DIR", help="[default: results/reproduce]")] = None,
    machine: o.Machine = None,
    seed: o.Seed = None,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    overwrite: o.Overwrite = False,
    plot_format: o.PlotFormat = None,
) -> None:
    """Regenerate Woo and Sahni's figures and tables.

    It also tests their claims.
    """
    from ncube_sim.cli import many_runs
    from ncube_sim.report.papers import cells, claims, document, pictures
    from ncube_sim.report.text.sections import Section

    workers, ending = many_runs.Workers(jobs, scheduler), o.suffix(plot_format)
    keys = o.experiment_keys(graphs=graphs, machine=machine, seed=seed)
    experiment = many_runs.from_file(many_runs.shipped_experiments()["woo-sahni"], keys, None)
    if len(experiment.platforms) > 1:
        raise InputError("reproduce takes one machine", "--machine")
    count = len(experiment.seeds)
    out = out or Path("results/reproduce" + f"-{count}" * (str(count) != PAPER_GRAPHS))
    with many_runs.running(experiment, out, workers, overwrite) as (results, folder):
        many_runs.exit_if_failed(results)
        filled = cells.fill(results)
        verified = sum(row["verified"] for row in results.summary())
        basis = (
            f"{plural(count, 'random graph')} for each n on {next(iter(results))['machine']}, "
            f"with {verified:,} of {len(results):,} runs verified"
        )
        text = document.markdown(filled, basis)
        folder.publish("tables.csv", lambda path: cells.write_cells(path, filled))
        folder.publish("report.md", lambda path: path.write_text(text, encoding="utf-8"))
        for name, draw in pictures.pictures(filled).items():
            for each in {name, name.replace(".png", ending)}:  # the report shows the PNG
                folder.publish(each, draw)
    tested = claims.check_claims(filled)
    verdicts = [
        Section((group.value, ""), [(c.statement, document.verdict(c)) for c in own], left=2)
        for group, own in groupby(tested, lambda claim: claim.group)
    ]
    terminal.show(
        Section(document.ERROR_HEADER, document.error_rows(filled), basis, left=3),
        document.errors_sentence(filled),
        document.best_k_sentence(filled),
        document.claims_sentence(tested),
        *verdicts,
    )
    terminal.say("wrote", f"{out / 'report.md'}, with tables.csv and the figures beside it")

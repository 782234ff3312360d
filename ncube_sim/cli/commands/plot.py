"""`ncube-sim plot`: draw saved results again."""

import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ncube_sim.cli import options as o
from ncube_sim.cli import terminal
from ncube_sim.errors import InputError, at


def plot(
    results: Annotated[Path, Argument(metavar="RESULTS", help="A results.csv, or its folder.")],
    *,
    quantity: Annotated[
        o.Text, Option(metavar="LIST", help="Any of speedup,efficiency,time,memory,ratio,winner.")
    ] = None,
    x: Annotated[o.Text, Option("--x", metavar="COLUMN", help="The setting on the x axis.")] = None,
    relative_to: o.RelativeTo = None,
    formulas: o.Formulas = False,
    published: o.Published = False,
    format: Annotated[
        str, Option("--plot-format", "--format", metavar="NAME", help="png, svg or pdf.")
    ] = "png",
    out: Annotated[Path | None, Option(metavar="DIR", help="[default: beside the results]")] = None,
    json: o.Json = False,
    markup: o.Markup,
) -> None:
    """Summarise and plot the results of a sweep, even unfinished."""
    from ncube_sim.cli import many_runs
    from ncube_sim.inputs import values
    from ncube_sim.inputs.series import series
    from ncube_sim.report.plots import standard
    from ncube_sim.report.plots.published import missing_points
    from ncube_sim.sweeps.config import PLOTS
    from ncube_sim.sweeps.output_folder import OutputFolder
    from ncube_sim.sweeps.stored_results import load_results

    suffix = o.suffix(format)
    wanted: tuple[str, ...] = ()
    if quantity:
        wanted = series(quantity, "quantity", lambda q: values.choice(q, "quantity", PLOTS))
    loaded = load_results(results)
    if relative_to:
        with at("--relative-to"):
            loaded = loaded.relative_to(relative_to)
    plots = standard.standard_plots(
        loaded, wanted, suffix, x=x, formulas=formulas, published=published
    )
    for cause in standard.missing_plots(loaded, wanted or ([] if plots else ["time"])):
        raise InputError(cause, str(results))
    folder = OutputFolder(out or (results if results.is_dir() else results.parent))
    by = "-by-" + re.sub(r"\W", "-", x) if x else ""  # the sweep's own plots stay
    files = [
        folder.publish(name.replace(suffix, by + suffix), draw) for name, draw in plots.items()
    ]
    many_runs.show_results(loaded, files, json, markup)
    if published:
        terminal.say_all("note", missing_points(loaded.summary()))
    terminal.say_all("note", folder.notes)
    terminal.say("wrote", ", ".join(map(str, files)))

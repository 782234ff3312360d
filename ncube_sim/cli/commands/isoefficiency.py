"""`ncube-sim isoefficiency`: how n must grow with p."""

from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ncube_sim.cli import options as o
from ncube_sim.cli import terminal


def isoefficiency(
    programs: Annotated[str, Argument(metavar="PROGRAM[,PROGRAM]", help="Names, or .py files.")],
    *,
    efficiency: Annotated[str, Option(metavar="E", help="The efficiency to hold.")] = "0.5",
    p: o.NodeCounts = "2..64",
    max_n: Annotated[o.Text, Option(metavar="N", help="The largest n to try.")] = None,
    sizes: Annotated[
        str, Option(metavar="KIND", help="Try any n, only multiples of p, or powers of two.")
    ] = "any",
    study: o.Study,
    flags: o.AllFlags,
    out: o.Out = None,
    plot_format: o.PlotFormat = None,
    json: o.Json = False,
    markup: o.Markup,
) -> None:
    """Find the n and work that each p needs for an efficiency."""
    from ncube_sim.analysis.isoefficiency import search
    from ncube_sim.cli import many_runs
    from ncube_sim.inputs import values
    from ncube_sim.outputs import check_writable
    from ncube_sim.report.plots.isoefficiency import plot_growth
    from ncube_sim.report.text import tables
    from ncube_sim.report.text.isoefficiency import as_table, write_rows
    from ncube_sim.sweeps.output_folder import OutputFolder

    folder = OutputFolder(out or Path("results/isoefficiency"))
    target = values.positive(efficiency, "efficiency")
    check_writable(folder.path / "isoefficiency.csv")
    keys = o.experiment_keys(study, programs=programs, p=p, **flags)
    experiment = many_runs.from_keys(keys, study.all_settings)
    found, ending = [], o.suffix(plot_format)
    with terminal.progress_bar("searching") as progress:
        for each in search(experiment, efficiency, max_n, sizes):
            found.append(each)
            progress(len(found), len(experiment) // len(experiment.seeds))
    machine = experiment.platforms[0].machine.name
    title = f"The size and work that give efficiency {target:g} on {machine}"
    if json:
        rows = [asdict(each) for each in found]
        terminal.show_json({"target": target, "rows": rows, "format_version": tables.JSON_VERSION})
    else:
        terminal.show(as_table(found, title), markup=markup)
    for variant in experiment.variants:
        if not variant.program.baseline:
            terminal.say(
                "note", f"{variant.program.name} has no baseline; t_0 is its own p = 1 run"
            )
    table = folder.publish("isoefficiency.csv", partial(write_rows, found, target))
    picture = folder.publish(f"isoefficiency{ending}", partial(plot_growth, found, title))
    terminal.say_all("note", folder.notes)
    terminal.say("wrote", f"{table}, {picture}")

"""`ncube-sim formula`: a program's run time as a function of n and p."""

from pathlib import Path

from ncube_sim.cli import options as o
from ncube_sim.cli import terminal


def formula(
    program: o.Program,
    *,
    n: o.Sizes = None,
    p: o.NodeCounts = "2..16",
    study: o.Study,
    flags: o.FormulaFlags,
    out: o.Out = None,
    plot_format: o.PlotFormat = None,
    json: o.Json = False,
    markup: o.Markup,
) -> None:
    """Find a program's run time as a formula in n and p.

    It fits start-ups, bytes and computation to the runs, and tests the formula on up to three
    larger runs. Four values of n and four of p are usually enough. With --latex, it prints only
    the formula.
    """
    from ncube_sim.analysis.formula.study import study as make_study
    from ncube_sim.cli import many_runs
    from ncube_sim.outputs import check_writable
    from ncube_sim.report.formula import Formula
    from ncube_sim.sweeps.output_folder import OutputFolder

    folder, name = OutputFolder(out or Path("results/formula")), "formula" + o.suffix(plot_format)
    check_writable(folder.path / name)
    given = {"programs": program, "n": n, "p": p, **flags}
    experiment = many_runs.from_keys(o.experiment_keys(study, **given), study.all_settings)
    with terminal.progress_bar("runs") as progress:
        found = Formula(make_study(experiment, progress))
    if json:
        terminal.show_json(found.figures)
    elif markup.latex and found.figures["latex"]:
        print(found.latex)
        terminal.say("note", found.verdict)
    else:
        terminal.show(*found.sections, markup=markup)
    picture = folder.publish(name, found.draw)
    terminal.say_all("note", folder.notes)
    terminal.say("wrote", picture)

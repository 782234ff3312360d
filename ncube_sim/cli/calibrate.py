"""`ncube-sim calibrate`: fit a machine to measurements."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ncube_sim.cli import options as o
from ncube_sim.cli import terminal
from ncube_sim.errors import InputError


def calibrate(
    data: Annotated[
        Path | None,
        Argument(metavar="[CSV]", help="Columns program,n,p and time_s, efficiency or speedup."),
    ] = None,
    out: Annotated[Path, Option(metavar="FILE", help="The machine file.")] = Path(
        "calibrated.yaml"
    ),
    machine: Annotated[
        o.Text, Option(metavar="NAME|FILE", help="The machine to start from.")
    ] = None,
    fit: Annotated[o.Text, Option(metavar="LIST", help="Fit only these constants.")] = None,
    graphs: Annotated[str, Option(metavar="COUNT", help="Inputs for each n.")] = "2",
    overwrite: Annotated[bool, Option("--overwrite", help="Replace an existing file.")] = False,
    backend: o.Backend = "sim",
    json: o.Json = False,
) -> None:
    """Fit a machine to measurements, by default Woo and Sahni's tables.

    Without arguments, this regenerates the ncube7 preset. With --backend mpi, under
    `mpiexec -n 2`, it measures this computer's alpha and t_c by a ping-pong.
    """
    if not o.is_real(backend):
        _check_output(out, data, overwrite)
        _fit(data, out, machine, fit, graphs, json)
        return
    from ncube_sim.cli.mpi import on_ranks

    def lead() -> None:
        if data or fit:
            raise InputError(
                "--backend mpi makes its own measurements; leave out the CSV and --fit"
            )
        _check_output(out, data, overwrite)
        _ping_pong(out, machine, json)

    on_ranks(lead, json)


def _check_output(out: Path, data: Path | None, overwrite: bool) -> None:
    from ncube_sim.outputs import check_writable

    check_writable(out, [data] if data else [])
    if out.exists() and not overwrite:
        raise InputError(
            "this file exists; choose another with --out, or give --overwrite", str(out)
        )


def _fit(
    data: Path | None, out: Path, machine: o.Text, fit: o.Text, graphs: str, json: bool
) -> None:
    from ncube_sim.analysis.calibration import fitting, measurements
    from ncube_sim.inputs import values
    from ncube_sim.inputs.series import series
    from ncube_sim.machine.presets import DEFAULT_MACHINE, load_machine, save_machine
    from ncube_sim.report.text import calibration as report

    base = load_machine(machine or (DEFAULT_MACHINE if data else f"{DEFAULT_MACHINE}-unfitted"))
    measured = measurements.read_measurements(data or measurements.PUBLISHED)
    if data is None:
        measured = [each for each in measured if each.n <= measurements.LARGEST_FITTED_N]
    names = None if fit is None else series(fit, "--fit", str)
    count = values.integer(graphs, "--graphs", 1, 100)
    with terminal.progress_bar("fitting") as progress:
        found = fitting.calibrate(measured, base, names, count, progress)
    source = (
        data.name if data else f"Woo and Sahni's tables up to n = {measurements.LARGEST_FITTED_N}"
    )
    about = f"{base.name if data or machine else 'The NCUBE/7'}, fitted to {source}"
    save_machine(
        report.annotated(found).replace(description=about), out, report.file_comment(found)
    )
    if json:
        terminal.show_json(report.as_json(found))
    else:
        terminal.show(*report.as_tables(found))
    for warning in report.warnings(found):
        terminal.say("warning", warning)
    terminal.say("wrote", out)


def _ping_pong(out: Path, machine: o.Text, json: bool) -> None:
    from ncube_sim.analysis.ping_pong import PING_SIZES, measure_link
    from ncube_sim.inputs.values import format_size, format_time
    from ncube_sim.machine.presets import load_machine, save_machine
    from ncube_sim.report.text.tables import JSON_VERSION, table

    fitted, times = measure_link(load_machine(machine or "cluster"))
    save_machine(fitted, out, "Written by `ncube-sim calibrate --backend mpi`.")
    measured = dict(zip(PING_SIZES, times, strict=True))
    if json:
        constants = {"alpha": fitted.alpha, "t_c": fitted.t_c}
        terminal.show_json({**constants, "one_way_s": measured, "format_version": JSON_VERSION})
    else:
        rows = [
            (format_size(size), format_time(time), format_time(fitted.alpha + size * fitted.t_c))
            for size, time in measured.items()
        ]
        title = f"α = {format_time(fitted.alpha)}, t_c = {format_time(fitted.t_c)}"
        terminal.show(table(("message", "one way", "α + b·t_c"), rows, title))
    terminal.say("wrote", out)

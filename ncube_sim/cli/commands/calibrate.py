"""`ncube-sim calibrate`: fit a machine to measurements."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

from typer import Argument, Option

from ncube_sim.cli import options as o
from ncube_sim.cli import terminal
from ncube_sim.errors import InputError
from ncube_sim.inputs import values
from ncube_sim.outputs import check_writable

if TYPE_CHECKING:
    from ncube_sim.analysis.messages.ranges import Fit
    from ncube_sim.machine.parameters import Machine

_FOREIGN = "this is not the output of OSU, IMB or mpi4py.bench"


class _Asked(NamedTuple):
    """The options that say which machine to start from, and what to fit."""

    machine: o.Text
    settings: list[str] | None
    metrics: list[str] | None
    fit: o.Text
    graphs: str

    def base(self, usual: str) -> "Machine":
        """The machine, with the values of `--set`."""
        from ncube_sim.sweeps.machines import parse_platforms

        changes = o.split_settings(self.settings)[1]
        first, *others = parse_platforms(self.machine or usual, Path(), changes)
        if others:
            raise InputError("a fit starts from one machine; give one value of each", "--set")
        return first.machine


def calibrate(
    data: Annotated[
        list[Path] | None,
        Argument(
            metavar="[FILE]...",
            help="The output of OSU, IMB or mpi4py.bench; or a CSV with program, p and time_s, "
            "efficiency or speedup, and perhaps n and args.",
        ),
    ] = None,
    out: Annotated[Path, Option(metavar="FILE", help="The machine file.")] = Path(
        "calibrated.yaml"
    ),
    machine: Annotated[
        o.Text, Option(metavar="NAME|FILE", help="The machine to start from.")
    ] = None,
    settings: o.Settings = None,
    metrics: Annotated[
        list[str] | None,
        Option("--metric", metavar="NAME=PATTERN", help="time_s: the time that a script prints."),
    ] = None,
    fit: Annotated[o.Text, Option(metavar="LIST", help="Fit only these constants.")] = None,
    graphs: Annotated[
        str, Option("--graphs", "--repeats", metavar="COUNT", help="Inputs for each n.")
    ] = "2",
    overwrite: Annotated[bool, Option("--overwrite", help="Replace an existing file.")] = False,
    ranks: Annotated[o.Text, Option(metavar="LIST", help="How many ran each collective.")] = None,
    algorithm: Annotated[
        o.Text, Option(metavar="LIST", help="Each collective's algorithm, if you know it.")
    ] = None,
    ranks_per_node: Annotated[
        o.Text, Option(metavar="COUNT", help="How many ranks share a node.")
    ] = None,
    crowded: Annotated[
        bool, Option("--crowded", help="With --backend mpi: measure how ranks slow each other.")
    ] = False,
    backend: o.Backend = "sim",
    json: o.Json = False,
    plot_format: o.PlotFormat = None,
) -> None:
    """Fit a machine to measurements or to MPI benchmarks.

    The default is Woo and Sahni's tables.

    Without arguments, this regenerates the ncube7 preset. With --backend mpi, under
    `mpiexec -n 2`, it measures this computer.

    A fit of alpha and t_c is also drawn, beside --out.
    """
    from ncube_sim.analysis.messages.benchmark_files import is_benchmark

    files, picture = data or [], out.parent / f"{out.stem}-fit{o.suffix(plot_format)}"
    asked = _Asked(machine, settings, metrics, fit, graphs)
    if o.is_real(backend):
        from ncube_sim.cli.mpi import on_ranks

        def lead() -> None:
            if files or fit or metrics or ranks or algorithm or ranks_per_node:
                raise InputError("--backend mpi makes its own measurements; give no file or --fit")
            _check_outputs([out, picture], files, overwrite)
            _this_computer(out, picture, asked, crowded, json)

        on_ranks(lead, json)
        return
    if crowded:
        raise InputError("--crowded measures this computer, so it needs --backend mpi")
    others = [path for path in files if not is_benchmark(path)]
    if len(others) == len(files):
        if ranks_per_node and not files:
            raise InputError("--ranks-per-node needs the output of a benchmark")
        _check_outputs([out], files, overwrite)
        _fit(files, out, asked, json)
    elif others:
        raise InputError(f"{_FOREIGN}, as the other files are", f"{others[0]}:1")
    elif fit or metrics or o.split_settings(settings)[0]:
        raise InputError("a benchmark fits alpha and t_c; leave out --fit, --metric and options")
    else:
        _check_outputs([out, picture], files, overwrite)
        found = _benchmarks(files, asked, ranks, algorithm, ranks_per_node)
        _present(found, ", ".join(path.name for path in files), out, picture, json)


def _check_outputs(paths: list[Path], inputs: list[Path], overwrite: bool) -> None:
    for path in paths:
        check_writable(path, inputs)
        if path.exists() and not overwrite:
            cause = "this file exists; choose another with --out, or give --overwrite"
            raise InputError(cause, str(path))


def _fit(data: list[Path], out: Path, asked: _Asked, json: bool) -> None:
    from ncube_sim.analysis.calibration import fitting, measurements
    from ncube_sim.analysis.calibration.scripts import calibrate_scripts
    from ncube_sim.analysis.papers import LARGEST_FITTED_N
    from ncube_sim.inputs.series import series
    from ncube_sim.inputs.tables import MissingColumn
    from ncube_sim.machine import presets
    from ncube_sim.program.scripts import runs_a_script
    from ncube_sim.report.text import calibration as report
    from ncube_sim.runner.printed_metrics import parse_metrics

    options = {
        k: v[-1] if k == "args" else v for k, v in o.split_settings(asked.settings)[0].items()
    }
    metrics = parse_metrics(o.experiment_keys(metrics=asked.metrics or [])["metrics"], "--metric")
    try:
        files = data or [measurements.PUBLISHED]
        measured = [row for path in files for row in measurements.read_measurements(path, options)]
    except MissingColumn as error:
        raise InputError(f"{error.args[0]}; and {_FOREIGN}", error.place) from None
    scripts = sum(runs_a_script(each.program) for each in measured)
    if 0 < scripts < len(measured):
        raise InputError("these are runs of scripts and of coroutines; fit them separately")
    if metrics and not scripts:
        raise InputError("this is for the runs of a script", "--metric")
    usual = presets.DEFAULT_MACHINE if data else f"{presets.DEFAULT_MACHINE}-unfitted"
    base = asked.base(presets.SCRIPTS_MACHINE if scripts else usual)
    if not (data or asked.machine):  # the tables say nothing about the host, so it keeps its fit
        preset = presets.load_machine(presets.DEFAULT_MACHINE)
        host = "host_alpha", "host_t_c", "host_speed"
        kept = {name: getattr(preset, name) for name in host}
        base = base.replace(**kept, sources={name: preset.sources[name] for name in host})
    if not data:
        measured = [each for each in measured if (each.n or 0) <= LARGEST_FITTED_N]
    names = None if asked.fit is None else series(asked.fit, "--fit", str)
    count = values.integer(asked.graphs, "--graphs", 1, 100)
    with terminal.progress_bar("fitting") as progress:
        if scripts:
            found = calibrate_scripts(measured, base, names, metrics, progress)
        else:
            found = fitting.calibrate(measured, base, names, count, progress)
    source = (
        ", ".join(path.name for path in data)
        or f"Woo and Sahni's tables up to n = {LARGEST_FITTED_N}"
    )
    about = f"{base.name if data or asked.machine else 'The NCUBE/7'}, fitted to {source}"
    presets.save_machine(
        report.annotated(found).replace(description=about), out, report.file_comment(found)
    )
    if json:
        terminal.show_json(report.as_json(found))
    else:
        terminal.show(*report.as_tables(found))
    terminal.say_all("warning", report.warnings(found))
    terminal.say("wrote", out)


def _benchmarks(
    files: list[Path], asked: _Asked, ranks: o.Text, algorithm: o.Text, ranks_per_node: o.Text
) -> "Fit":
    from ncube_sim.analysis.messages.cluster import fit_cluster
    from ncube_sim.analysis.messages.settings import read_series
    from ncube_sim.machine.presets import SCRIPTS_MACHINE

    base = asked.base(SCRIPTS_MACHINE)
    if ranks_per_node is not None:
        count = values.node_count(ranks_per_node, "--ranks-per-node")
        base = base.replace(ranks_per_node=count, sources={"ranks_per_node": "given"})
    series, notes = read_series(files, base, ranks, algorithm)
    terminal.say_all("note", notes)
    with terminal.progress_bar("simulations", also_in_logs=True) as progress:
        return fit_cluster(series, base, progress)


def _this_computer(out: Path, picture: Path, asked: _Asked, crowded: bool, json: bool) -> None:
    from ncube_sim.analysis.messages.ping_pong import measure_computer
    from ncube_sim.machine.presets import SCRIPTS_MACHINE

    fit = measure_computer(asked.base(SCRIPTS_MACHINE), crowded)
    _present(fit, "a ping-pong on this computer", out, picture, json, one_way_s=fit.series[0].times)


def _present(fit: "Fit", source: str, out: Path, picture: Path, json: bool, **more: object) -> None:
    from ncube_sim.machine.presets import save_machine
    from ncube_sim.report.plots.message_times import plot_message_times
    from ncube_sim.report.text import message_times as report

    fit = fit._replace(machine=report.annotated(fit, source))
    save_machine(fit.machine, out, "Written by `ncube-sim calibrate`.")
    plot_message_times(fit, picture)
    if json:
        terminal.show_json(report.as_json(fit) | more)
    else:
        terminal.show(*report.as_tables(fit))
    terminal.say_all("warning", report.warnings(fit))
    terminal.say("wrote", f"{out}, {picture}")

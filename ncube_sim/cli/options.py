"""The options that several commands share. They stay text until the experiment parses them."""

from pathlib import Path
from typing import Annotated, Any, NamedTuple

from typer import Argument, Option

from ncube_sim.errors import InputError
from ncube_sim.inputs import values
from ncube_sim.sweeps.settings import SETTINGS, Role

Text = str | None

Program = Annotated[
    str, Argument(metavar="PROGRAM", help="A name from `list`, a .py file or an mpi4py script.")
]
N = Annotated[Text, Option("-n", metavar="N", help="Size of the generated input.  [default: 256]")]
P = Annotated[
    Text,
    Option(
        "-p", "-np", metavar="P", help="Ranks.  [default: 8, or the next that the program takes]"
    ),
]
Sizes = Annotated[
    Text, Option("-n", metavar="LIST", help="Input sizes: 256,512 or 16..1024; or '64*p'.")
]
NodeCounts = Annotated[
    str, Option("-p", "-np", metavar="LIST", help="Ranks: 4,16 or 2..64 (doubling).")
]
Graph = Annotated[
    Text, Option("--graph", "--input", metavar="FILE", help="Read the graph, or other input.")
]
Format = Annotated[Text, Option(metavar="NAME", help="The graph file's format; see `list`.")]
PlotFormat = Annotated[Text, Option(metavar="NAME", help="png, svg or pdf.  [default: png]")]
Encoding = Annotated[
    Text, Option(metavar="NAME", help="The graph file's code page, such as cp1251.")
]
Header = Annotated[
    bool | None,
    Option("--header/--no-header", help="Whether an edge list has a header.", show_default=False),
]
Machine = Annotated[
    Text,
    Option(
        metavar="NAME|FILE", help="A preset or file.  [default: ncube7; for a script, switched]"
    ),
]
Seed = Annotated[Text, Option(metavar="S", help="Seed of the (first) input.  [default: 1]")]
Graphs = Annotated[
    Text,
    Option(
        "--graphs",
        "--repeats",
        metavar="COUNT",
        help="Runs of each setting, with different seeds.  [default: 1]",
    ),
]
Settings = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="KEY=VALUE",
        help="An option (k=4) or parameter (machine.alpha=350us, or =x0.1).",
    ),
]
Reference = Annotated[
    bool | None,
    Option(
        "--reference/--no-reference",
        help="Whether to make the run that gives t_0, and so the speedup.",
        show_default=False,
    ),
]
RelativeTo = Annotated[
    Text, Option(metavar="PROGRAM", help="Also divide each time by this program's, and plot that.")
]
Args = Annotated[
    list[str] | None,
    Option(metavar="TEXT", help="A script's arguments, in which {n} and {p} are filled in."),
]
Trace = Annotated[
    Path | None, Option(metavar="FILE", help="Save the trace: .jsonl(.gz), .json or .paje.")
]
Explain = Annotated[bool, Option("--explain", help="Say what limits the run, and where.")]
Json = Annotated[bool, Option("--json", help="Print JSON in place of tables.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="Folder for results and plots.")]
Jobs = Annotated[
    Text, Option("--jobs", "-j", metavar="J", help="Processes.  [default: one a core]")
]
Scheduler = Annotated[Text, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Discard the rows already in the folder.")]
Formulas = Annotated[bool, Option("--formulas", help="Add the papers' closed formulas to plots.")]
Published = Annotated[
    bool, Option("--published", help="Add Woo and Sahni's measured points to plots.")
]
Timeline = Annotated[
    Path | None, Option(metavar="FILE", help="Draw a timeline: .png, .svg, .pdf or .html.")
]
Backend = Annotated[
    str, Option(metavar="NAME", help="sim, or mpi for real processes under mpiexec.")
]
ColorBy = Annotated[str, Option(metavar="WHAT", help="Colour the timeline by activity or phase.")]


class Study(NamedTuple):
    """The machine, the options and the seeds."""

    machine: Machine = None
    settings: Settings = None
    seed: Seed = None
    graphs: Graphs = None
    args: Args = None

    @property
    def all_settings(self) -> list[str]:
        """The values of `--set`, with those of `--args` among them."""
        return [*(self.settings or ()), *(f"args={each}" for each in self.args or () if each)]


class InputFile(NamedTuple):
    """An input that is read, not generated."""

    graph: Graph = None
    format: Format = None
    encoding: Encoding = None
    header: Header = None


# Each of these stands for the flags of the settings with those roles; see `with_groups`.
AllFlags = Annotated[dict[str, Any], Role.INPUT, Role.CHARGING, Role.WATCHING, Role.LIMIT]
FormulaFlags = Annotated[dict[str, Any], Role.INPUT, Role.CHARGING, Role.LIMIT]
CheckFlags = Annotated[dict[str, Any], Role.INPUT, Role.LIMIT]
ScriptFlags = Annotated[dict[str, Any], Role.CHARGING, Role.WATCHING, Role.LIMIT]


class Batch(NamedTuple):
    """Who makes many runs, and where they are saved."""

    out: Out = None
    jobs: Jobs = None
    scheduler: Scheduler = None
    overwrite: Overwrite = False
    formulas: Formulas = False
    published: Published = False
    plot_format: PlotFormat = None


class Markup(NamedTuple):
    """How tables are printed, if not for the terminal."""

    markdown: Annotated[bool, Option("--markdown", help="Print the tables as Markdown.")] = False
    latex: Annotated[bool, Option("--latex", help="Print the tables as LaTeX.")] = False


PLOT_FORMATS = ("png", "svg", "pdf")


def suffix(plot_format: Text) -> str:
    """The ending of the names of plots."""
    return "." + values.choice((plot_format or "png").lower(), "plot format", PLOT_FORMATS)


def sort_formats(file: InputFile, batch: Batch) -> tuple[InputFile, Batch]:
    """`--format pdf` means the plots' format, as it does for `plot`."""
    if file.format and file.format.lower() in PLOT_FORMATS:
        return file._replace(format=None), batch._replace(plot_format=file.format)
    return file, batch


def flag_of(key: str) -> str:
    """The option that sets an experiment's key."""
    own = next((each.flag for each in SETTINGS if each.key == key), None)
    return own or "-" * min(len(key), 2) + key.replace("_", "-")


def experiment_keys(*groups: Study | InputFile, **given: Any) -> dict[str, Any]:
    """The options that were given, as the keys of an experiment, each marked with its flag."""
    from ncube_sim.inputs.yamlfile import placed

    def flag(key: str) -> str | None:
        return {"graph": "--graph/--input", "programs": None}.get(key, flag_of(key))

    for group in groups:
        given |= {
            key: value for key, value in group._asdict().items() if key not in ("settings", "args")
        }
    keys: dict[str, Any] = {}
    for key, value in given.items():
        if isinstance(value, list):
            keys[key] = [placed(each, flag(key)) for each in value]
        elif value is not None:
            keys[key] = placed(str(value), flag(key))
    if "," in keys.get("machine", "") and not Path(keys["machine"]).exists():
        keys["machine"] = [placed(name.strip(), "--machine") for name in keys["machine"].split(",")]
    return keys


def is_real(backend: str) -> bool:
    """Does `--backend` ask for MPI?"""
    return values.choice(backend, "backend", ("sim", "mpi")) == "mpi"


def split_settings(settings: list[str] | None) -> tuple[dict[str, Any], dict[str, Any]]:
    """The program options and the machine parameters among the values of `--set`."""
    from ncube_sim.inputs.yamlfile import placed

    options: dict[str, Any] = {}
    parameters: dict[str, Any] = {}
    for setting in settings or ():
        key, equals, value = (part.strip() for part in setting.partition("="))
        place = f"--set {setting}"
        if not (key and equals):
            raise InputError("write KEY=VALUE, such as k=4 or machine.alpha=350us", place)
        target = parameters if key.startswith("machine.") else options
        name = placed(key.removeprefix("machine."), place)
        if key == "args":  # each is one value, whatever commas it has
            options.setdefault(name, []).append(placed(value, place))
            continue
        if name in target:
            raise InputError(f"{key} is set twice; in a sweep, list its values with commas", place)
        target[name] = placed(value, place)
    return options, parameters

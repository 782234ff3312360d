"""`ncube-sim list`: what can be named on the command line."""

from typing import Annotated, Any

from typer import Argument, Option

from ncube_sim.cli import options as o
from ncube_sim.cli import terminal
from ncube_sim.cli.commands.new import examples, summary_of
from ncube_sim.errors import InputError, ProgramError, unknown

_FAMILIES = {  # by their folders
    "components": "connected components (Woo and Sahni)",
    "blocks": "biconnected components (Woo and Sahni)",
    "cgm": "coarse-grained (CGM)",
    "pram": "PRAM, and its sequential rivals",
    "textbook": "textbook",
}


def list_all(
    name: Annotated[
        str | None, Argument(metavar="[NAME]", help="A program or machine to describe in full.")
    ] = None,
    machine: Annotated[
        o.Text, Option(metavar="NAME|FILE", help="Whose costs to show.  [default: ncube7]")
    ] = None,
    json: o.Json = False,
) -> None:
    """List the programs, examples, machines and formats."""
    from ncube_sim.outputs import plain
    from ncube_sim.report.text.tables import pairs_table

    sections = _everything() if name is None else _details(name, machine)
    if json:
        terminal.show_json(plain(sections))
        return
    if name is None:
        summaries, families = sections.pop("programs"), sections.pop("families")
        sections = {
            f"programs: {family}": {each: summaries[each] for each in members}
            for family, members in families.items()
        } | sections
    costs = []
    if sections.get("operations"):
        costs.append(_cost_table(sections.pop("operations"), sections.pop("costs"), machine))
    terminal.show(*(pairs_table(k, v.items()) for k, v in sections.items() if v), *costs)


def _everything() -> dict[str, dict[str, Any]]:
    from ncube_sim.cli.many_runs import shipped_experiments
    from ncube_sim.graphs.files import FORMATS
    from ncube_sim.graphs.generators import GENERATORS
    from ncube_sim.inputs.yamlfile import load_yaml
    from ncube_sim.machine.presets import load_machine, preset_names
    from ncube_sim.program.definition import settings
    from ncube_sim.program.loading import load_program, module_of, program_names

    programs: dict[str, str] = {}
    families: dict[str, list[str]] = {family: [] for family in _FAMILIES.values()}
    for name in program_names():
        try:
            program = load_program(name).program
        except ProgramError as error:  # another package's fault must not hide the rest
            terminal.say("warning", error)
            continue
        options = ", ".join(settings(program))
        programs[name] = program.summary + (f" Options: {options}." if options else "")
        package, _, inside = module_of(name).partition(".")
        family = _FAMILIES.get(inside.partition(".")[0]) if package == "ncube_programs" else None
        families.setdefault(family or f"from {package}", []).append(name)
    return {
        "programs": programs,
        "families": families,
        "examples": {name: summary_of(path) for name, path in examples().items()},
        "machines": {name: load_machine(name).description for name in preset_names()},
        "experiments": {
            k: load_yaml(f).get("description", "") for k, f in shipped_experiments().items()
        },
        "generators": GENERATORS,
        "formats": {name: read.__doc__ for name, read in FORMATS.items()},
    }


def _details(name: str, machine: str | None) -> dict[str, dict[str, Any]]:
    from ncube_sim.machine.presets import DEFAULT_MACHINE, load_machine, preset_names
    from ncube_sim.program.definition import operations_of, settings
    from ncube_sim.program.loading import load_program, program_names

    if name in preset_names() or name.lower().endswith((".yaml", ".yml")):
        parameters = load_machine(name).as_dict()
        costs, sources = parameters.pop("costs"), parameters.pop("sources")
        algorithms = parameters.pop("algorithms")
        for table in ("alpha_above", "t_c_above", "collective_factors"):
            parameters |= {f"{table}.{size}": each for size, each in parameters.pop(table).items()}
        return {"machine": parameters, "sources": sources, "costs": costs, "algorithms": algorithms}
    if name not in program_names() and not name.lower().endswith(".py"):
        raise InputError(unknown("program or machine", name, program_names() + preset_names()))
    program, usual = load_program(name).program, load_machine(machine or DEFAULT_MACHINE)
    counted = operations_of(program)
    return {
        "program": {
            "name": program.name,
            "summary": program.summary,
            "problem": program.problem.name,
            "hard inputs": ", ".join(program.problem.hard_inputs) or "none",
        },
        "options": {
            k: f"{v.help} Default: {v.default}.".strip() for k, v in settings(program).items()
        },
        "operations": {each.name: each.meaning for each in counted},
        "costs": {each.name: usual.costs.get(each.name, each.instructions) for each in counted},
    }


def _cost_table(meanings: dict[str, str], costs: dict[str, float], machine: str | None) -> Any:
    from ncube_sim.inputs.values import format_time
    from ncube_sim.machine.presets import DEFAULT_MACHINE, load_machine
    from ncube_sim.report.text.sections import Section

    usual = load_machine(machine or DEFAULT_MACHINE)
    rows = [
        (name, meanings[name], f"{cost:g}", format_time(cost / usual.mips / 1e6))
        for name, cost in costs.items()
    ]
    title = f"What it can pay for on {usual.name}; --set machine.costs.NAME=VALUE changes a cost"
    return Section(("operation", "meaning", "instructions", "time"), rows, title, left=2)

"""The constants of the machine that a study ran on."""

from ncube_sim.analysis.calibration.constants import Constant, choose_constants
from ncube_sim.analysis.calibration.measurements import read_measurements
from ncube_sim.machine.parameters import Machine
from ncube_sim.program.loading import load_program
from ncube_sim.report.papers.study import Study
from ncube_sim.report.text.sections import Section
from ncube_sim.sweeps import wording

_ALWAYS_SHOWN = ("alpha", "t_c", "topology", "routing", "mips")
_NO_CONSTANTS = ("costs", "name", "description", "sources")


def _values(study: Study) -> dict[str, object]:
    """The parameters that are not at their defaults, and the costs that the programs pay."""
    machine, usual = study.machine, Machine(0, 0).as_dict()
    shown = {
        name: value
        for name, value in machine.as_dict().items()
        if name in _ALWAYS_SHOWN
        or name.endswith("_share")
        or (value != usual[name] and name not in _NO_CONSTANTS)
    }
    for name in dict.fromkeys(cell.program for cell in study.cells):
        for each in load_program(name).program.operations:
            shown[f"costs.{each.name}"] = machine.costs.get(each.name, each.instructions)
    return shown


def _fitted(study: Study) -> dict[str, Constant]:
    constants = choose_constants(study.machine, read_measurements(), None)
    return {f"costs.{each.name}" if each.is_cost else each.name: each for each in constants}


def constants_table(study: Study) -> Section:
    """Each constant with its value. On `ncube7`, a fitted one also has its bounds."""
    rows = [(k, wording.show(f"machine.{k}", value)) for k, value in _values(study).items()]
    if not study.is_fitted:
        return Section(("constant", "value"), rows)
    bounds = {name: f"{each.low:g} to {each.high:g}" for name, each in _fitted(study).items()}
    header = "constant", "value", "fitted to the tables, within"
    return Section(header, [(name, value, bounds.get(name, "")) for name, value in rows])


def bounds_sentence(study: Study) -> str:
    """How many of `ncube7`'s constants were fitted, and which of them sit on a bound."""
    fitted = _fitted(study).values()
    names = ", ".join(f"`{each.name}`" for each in fitted if each.is_on_bound(each.start))
    return f"Of the {len(fitted)} fitted constants, these sit on a bound: {names or 'none'}."

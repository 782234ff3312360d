"""The remarks below the tables of an experiment, and its errors and warnings."""

from ncube_sim.errors import plural
from ncube_sim.inputs.values import format_time
from ncube_sim.node.compute import Compute
from ncube_sim.report.text.tables import SHORT_SECONDS
from ncube_sim.runner.printed_metrics import TIME
from ncube_sim.runner.result import OWN_RUN
from ncube_sim.sweeps import wording
from ncube_sim.sweeps.columns import PRINTED, TRIED, Row
from ncube_sim.sweeps.results import Results
from ncube_sim.sweeps.winners import unequal_baselines


def remarks(header: list[str], rows: list[Row], has_doubts: bool) -> list[str]:
    """`has_doubts` says that a table has marked something as "within noise"."""
    found = []
    if has_doubts:
        marked = 'the differences marked "within noise" or "?"'
        found.append(f"Noise could explain {marked}. {_way_out(rows)}")
    if TIME in str(rows[0].get(PRINTED)).split():
        found.append("Each time is the one that the program has printed.")
    if own := sorted({row["program"] for row in rows if row["speedup_against"] == OWN_RUN}):
        found.append(f"{', '.join(own)}: no baseline, so speedup is against its own p = 1 run.")
    if len(problems_solved := wording.by_problem(rows)) > 1:
        groups = (
            f"{name}: {', '.join(dict.fromkeys(row['program'] for row in each))}"
            for name, each in problems_solved.items()
        )
        found.append(f"Only programs for the same problem are compared ({'; '.join(groups)}).")
    found += _values_tried(header, rows)
    for of_problem in problems_solved.values():
        if unequal := unequal_baselines(header, of_problem):
            found.append(_baselines_remark(unequal, wording.varied(header, rows)))
    return found + _doubts(rows)


def _values_tried(header: list[str], rows: list[Row]) -> list[str]:
    """For each option that was "best", what it was the best of."""
    remarks = []
    for column in (each for each in header if each.endswith(TRIED)):
        own = [row for row in rows if row[column] is not None]
        if own:
            name, last = column.removesuffix(TRIED).replace(".", " "), own[-1]
            remark = f"The {name} is the fastest of {str(last[column]).replace(';', ',')}"
            if any(row[column] != last[column] for row in own):
                where = wording.describe(last, ("program", "n", "p"))
                remark += f" for {where}; the column {column} has the other rows' values"
            remarks.append(remark + ".")
    return remarks


def _baselines_remark(rivals: list[Row], changing: list[str]) -> str:
    own = ["program", *(c for c in changing if c != "program" and not wording.is_shared(c))]
    against = " and ".join(
        f"{wording.describe(row, own)} is measured against {format_time(row['sequential_time_s'])}"
        for row in rivals
    )
    where = wording.describe(rivals[0], (c for c in changing if wording.is_shared(c) and c != "p"))
    return (
        "These programs do not share one baseline, so compare their times and not their speedups: "
        + (f"at {where}, {against}." if where else f"{against}.")
    )


def problems(results: Results, column: str) -> list[str]:
    """The first few errors or warnings of an experiment, each with its setting."""
    rows = [row for row in results.summary() if row[column]]
    keys = dict.fromkeys(["program", "n", "p", *wording.varied(results.header, results.summary())])
    lines = [f"{wording.describe(row, keys)}: {row[column]}" for row in rows[:3]]
    more = f"and {plural(len(rows) - 3, 'more setting')}; see the {column} column of results.csv"
    return lines + ([more] if len(rows) > 3 else [])


def _doubts(rows: list[Row]) -> list[str]:
    """What is too short or too noisy, among the rows with measured computation."""
    rows = [row for row in rows if _is_measured(row) and row["time_s"]]
    if not rows:
        return []
    short = sum(row["time_s"] < SHORT_SECONDS and row["compute"] != Compute.STEADY for row in rows)
    noisy = sum((row["time_s_ci95"] or 0) > row["time_s"] / 4 for row in rows)
    fast = sum((row["efficiency"] or 0) > 1.25 for row in rows)
    too_short = f"under {format_time(SHORT_SECONDS)}, which is too short to mean much"
    doubts = (
        (short, f"{too_short}; use a larger size"),
        (noisy, "uncertain by more than 25%; use more --repeats"),
        (
            fast,
            "faster than p allows, since smaller shares fit this computer's caches, or by chance",
        ),
    )
    measured = "Computation was measured on this computer, so times vary from run to run."
    if most := max((row["noise_s"] or 0) / row["time_s"] for row in rows):
        measured += f" Up to {most:.0%} of a time may be noise."
    counts = [
        f"Of the {len(rows)} times, {count} came out {why}." for count, why in doubts if count
    ]
    return [measured, *counts]


def _is_measured(row: Row) -> bool:
    return row.get("compute") in (Compute.MEASURED, Compute.STEADY)


def _way_out(rows: list[Row]) -> str:
    """How to get times with less noise."""
    if not any(row["noise_s"] for row in rows):
        return "They vary from input to input. To tell, use more --repeats."
    if all(row.get("compute") == Compute.STEADY for row in rows if row["noise_s"]):
        return "To tell, use a larger input or a quieter computer; or else take them as equal."
    return "To tell, use --compute steady for a script, or count a coroutine's operations."

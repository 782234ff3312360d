"""Search for the host constants at which all findings of Woo and Sahni's section 7 hold.

    python benchmarks/host_region.py

Each of the paper's cells is simulated once with each packet size, on `ncube7`. The nodes send
without waiting, so the host's constants change only their share of each message's time. The
recorded packets can therefore be replayed for a whole grid of constants at once: each link is a
queue, and so is the host's CPU.
The replay is compared with the simulation at the preset's own constants.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.ndimage import distance_transform_edt, label

from ncube_sim import generate_graph, load_machine, run_program
from ncube_sim.program.loading import load_program
from ncube_sim.report.papers import host_claims
from ncube_sim.report.papers.verdicts import Outcome

MACHINE = load_machine("ncube7")
PATENT_T_C = 0.91e-6
CELLS = [
    (n, p)
    for n, p in product(2 ** np.arange(4, 13), 2 ** np.arange(1, 7))
    if 4 * p <= n and n * n <= 2**18 * p
]
ALPHAS = 1e-3 * 2 ** np.arange(-4, 8.1, 1 / 3)
T_CS = PATENT_T_C * 2 ** np.arange(-2, 6.1, 1 / 4)
SPEEDS = 2 ** np.arange(-1, 5.01, 1 / 8)


class Recording(NamedTuple):
    """The packets of one run. Work is in seconds on a host that is as fast as a node."""

    packet: int
    sent: np.ndarray  # by node and packet, if sending took no CPU time; NaN past a node's last
    nbytes: np.ndarray
    work: np.ndarray
    work_before: float
    work_after: float
    simulated: float


def record(name: str, graph, p: int, packet: int) -> Recording:
    how = {"options": {"packet": packet}, "trace": True, "reference": False}
    result = run_program(name, graph, p=p, machine=MACHINE.replace(memory=None), **how)
    lanes = result.run.trace.lanes()
    work, latest, after = {}, None, 0.0
    for span in lanes.pop(-1):
        seconds = (span.end_ps - span.start_ps) * 1e-12 * MACHINE.host_speed
        if span.kind == "recv":
            latest = span.message
        elif span.kind == "compute" and span.phase == "merge":
            work[latest] = seconds
        elif span.kind == "compute":
            after += seconds
    sends = [[span for span in lane if span.kind == "send"] for lane in lanes.values()]
    table = np.full((3, p, max(map(len, sends))), np.nan)
    for node, own in enumerate(sends):
        sending_ps = 0
        for index, span in enumerate(own):
            sent = (span.start_ps - sending_ps) * 1e-12
            table[:, node, index] = sent, span.nbytes, work.get(span.message, 0)
            sending_ps += span.end_ps - span.start_ps
    return Recording(packet, *table, work[None], after, result.time)


def replay(run: Recording, alphas, t_cs, speeds) -> np.ndarray:
    """The run's time, by α, t_c and speed."""
    alpha, t_c = (each.reshape(-1, 1, 1) for each in np.meshgrid(alphas, t_cs, indexing="ij"))
    link = alpha + t_c * run.nbytes
    receiving = MACHINE.recv_alpha_share * alpha + MACHINE.recv_byte_share * t_c * run.nbytes
    sending = MACHINE.send_alpha_share * alpha + MACHINE.send_byte_share * t_c * run.nbytes
    sent, busy = run.sent + np.cumsum(sending, axis=2) - sending, np.cumsum(link, axis=2)
    crossed = busy + np.maximum.accumulate(sent - (busy - link), axis=2)
    real = ~np.isnan(run.sent)
    arrival, receiving = (crossed - receiving)[:, real], receiving[:, real]
    order = np.argsort(-arrival, axis=1)
    # The host ends after some packet's arrival, and the work on that packet and all later ones.
    fixed = np.take_along_axis(arrival, order, 1)
    fixed += np.take_along_axis(receiving, order, 1).cumsum(1)
    merging = run.work[real][order].cumsum(1)
    fixed = np.column_stack((fixed, receiving.sum(1)))  # or it never waits at all
    merging = np.column_stack((merging, merging[:, -1] + run.work_before)) + run.work_after
    times = np.stack([(fixed + merging / speed).max(1) for speed in speeds], axis=1)
    return times.reshape(len(alphas), len(t_cs), len(speeds))


def ratios_and_packets() -> tuple[dict, float]:
    """The tables that the claims read, with a grid in each cell; and the replay's worst error."""
    tables, worst = {}, 0.0
    preset = [MACHINE.host_alpha], [MACHINE.host_t_c], [MACHINE.host_speed]
    graphs = {n: generate_graph("dense", int(n), density=0.8) for n in dict(CELLS)}
    for name, (n, p) in product(host_claims.LAST_GAIN, CELLS):
        n, p = int(n), int(p)
        alone = run_program(name.removeprefix("host-"), graphs[n], p=p, reference=False).time
        sizes = load_program(name).program.options["packet"].candidates(n, p)
        runs = [record(name, graphs[n], p, packet) for packet in sizes]
        worst = max(worst, *(abs(replay(run, *preset).item() / run.simulated - 1) for run in runs))
        times = np.array([replay(run, ALPHAS, T_CS, SPEEDS) for run in runs])
        tables.setdefault(name, {})[n, p] = times.min(0) / alone
        tables.setdefault(f"{name} packet", {})[n, p] = np.array(sizes)[times.argmin(0)]
    return tables, worst


def holding(tables: dict, tests: dict, among: np.ndarray) -> np.ndarray:
    """At which of those points of the grid all the tests pass."""
    found = np.zeros_like(among)
    for point in map(tuple, np.argwhere(among)):
        here = {name: {k: v[point] for k, v in grid.items()} for name, grid in tables.items()}
        found[point] = all(test(here).outcome is Outcome.HOLDS for test in tests.values())
    return found


def thresholds_fit(tables: dict) -> np.ndarray:
    """A quick first sieve: does each program gain at the paper's last p, and not at the next?"""
    fits = np.ones((len(ALPHAS), len(T_CS), len(SPEEDS)), bool)
    for name, last in host_claims.LAST_GAIN.items():
        for q, gains in ((last, True), (2 * last, False)):
            fits &= (np.min([v for (_, p), v in tables[name].items() if p == q], 0) < 1) == gains
    return fits


def describe(what: str, region: np.ndarray, *axes: np.ndarray) -> None:
    used = [values[index] for values, index in zip(axes, np.nonzero(region), strict=True)]
    print(f"{what}: {', '.join(f'{min(v):.3g} to {max(v):.3g}' for v in used if len(v))}")


if __name__ == "__main__":
    tables, error = ratios_and_packets()
    region = holding(tables, host_claims.FINDINGS, thresholds_fit(tables))
    axes = ALPHAS * 1e3, T_CS * 1e6, SPEEDS
    print(f"the replay differs from the simulation by at most {error:.2%}")
    describe("searched: α in ms, t_c in µs, and speed", np.ones_like(region), *axes)
    describe(f"the findings hold at {region.sum():,} of {region.size:,} points", region, *axes)
    patent = region[:, np.argmin(abs(T_CS - PATENT_T_C))]
    describe("with the patent's t_c: α and speed", patent, axes[0], axes[2])
    depth = distance_transform_edt(np.pad(region, 1), sampling=(1 / 3, 1 / 4, 1 / 8))[
        1:-1, 1:-1, 1:-1
    ]
    describe("deepest inside, by ratios", depth == depth.max(), *axes)
    preset = MACHINE.host_alpha * 1e3, MACHINE.host_t_c * 1e6, MACHINE.host_speed
    nearest = [np.argmin(abs(np.log(values / v))) for values, v in zip(axes, preset, strict=True)]
    for axis, name in enumerate(("α in ms", "t_c in µs", "speed")):
        line = region[(*nearest[:axis], slice(None), *nearest[axis + 1 :])].copy()
        pieces = label(line)[0]
        line &= pieces == pieces[nearest[axis]]  # only as far as the first gap
        describe(f"changing only {name} from ncube7's {preset[axis]:g}", line, axes[axis])
    for statement, test in host_claims.EXPECTATIONS.items():
        print(f"{statement}: at {holding(tables, {statement: test}, region).sum():,} of the points")

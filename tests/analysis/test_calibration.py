import csv

import pytest

from ncube_sim import Machine, Program, load_machine, run_program
from ncube_sim.analysis.calibration.constants import choose_constants
from ncube_sim.analysis.calibration.fitting import calibrate
from ncube_sim.analysis.calibration.measurements import Measurement, read_measurements
from ncube_sim.analysis.calibration.model import LinearModel, all_costs
from ncube_sim.program.loading import load_program


def test_the_preset_has_at_most_24_fitted_constants_and_each_is_within_its_bounds():
    start, fitted = load_machine("ncube7-unfitted"), load_machine("ncube7")
    constants = choose_constants(start, read_measurements(), None)
    values = {**fitted.as_dict(), **fitted.costs}
    assert len(constants) <= 24
    assert all(each.low <= values[each.name] <= each.high for each in constants)
    of_host = ("host_alpha", "host_t_c", "host_speed")  # fitted to sentences, by host_region.py
    changed = {
        name
        for name in (*fitted.as_dict(), *fitted.costs)
        if values[name] != start.as_dict().get(name)
    }
    assert changed - {"name", "description", "sources", "costs", *of_host} <= {
        each.name for each in constants
    }


@pytest.mark.parametrize("routing", ["store-and-forward", "cut-through"])
@pytest.mark.parametrize(
    ("name", "options"), [("read", {}), ("squares", {"k": 2}), ("host-stripes", {"packet": 64})]
)
def test_the_critical_path_predicts_the_time_on_a_nearby_machine(name, options, routing):
    here = load_machine("ncube7-unfitted").replace(routing=routing, t_hop="20us")
    near = here.replace(alpha="501us", recv_byte_share=0.302, costs={"find": 30.1})
    measured = [Measurement("", load_program(name).program, options, 64, 16, "time_s", 1)]
    before, truth = (LinearModel(measured, machine, 1) for machine in (here, near))
    predictions = [m.predict(near.as_dict(), all_costs(near, measured))[0] for m in (before, truth)]
    unchanged = before.predict(here.as_dict(), all_costs(here, measured))[0]
    assert predictions[0] - unchanged == pytest.approx(predictions[1] - unchanged, rel=0.02)


@pytest.mark.parametrize("column", ["time_s", "efficiency"])
def test_known_constants_are_recovered_from_a_users_measurements(cli, column):
    truth = load_machine("ncube7").replace(alpha="900us", costs={"column_entry": 5})
    with open("mine.csv", "w", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(["program", "n", "p", column])
        for n, p in [(n, p) for n in (16, 32, 128) for p in (2, 4, 16)]:
            result = run_program("stripes", n=n, p=p, machine=truth)
            writer.writerow(
                ["stripes", n, p, result.time if column == "time_s" else result.efficiency]
            )
    report = cli("calibrate mine.csv --fit alpha,column_entry,pack_edge --out fit.yaml --json").json
    fitted = load_machine("fit.yaml")
    assert fitted.alpha == pytest.approx(900e-6, rel=0.1)
    assert fitted.costs["column_entry"] == pytest.approx(5, rel=0.05)
    assert report["constants"]["column_entry"]["verdict"] == "pinned down"
    assert report["constants"]["pack_edge"]["verdict"] == "not pinned down"
    (errors,) = report["errors"].values()
    assert errors["fitted"] <= errors["cross_validated"] < 0.02
    assert "this file exists" in cli("calibrate mine.csv --out fit.yaml").err


def test_a_spreadsheets_export_reads_like_a_clean_file(write):
    clean = write("a.csv", "program,n,p,efficiency\nstripes,16,2,0.45\n")
    text = "My runs;;;\r\n\r\nProgram;N;P;Efficiency\r\nstripes;16;2;0,45\r\n;;;\r\n"
    assert read_measurements(write("b.csv", text.encode("utf-16"))) == read_measurements(clean)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("program,n,time_s\nstripes,4,1", "m.csv:1: the header has no column 'p'"),
        ("program,n,p,time_s", "no rows below the header"),
        ("program,n,p,time_s\nstripes,16,3,1", "m.csv:2: p = 3 is not a power of two"),
        ("program,n,p,time_s\nstripes,16,2,0,5", "m.csv:2: this row has more cells"),
        ("program,n,p,time_s\nstripes,16,2,0", "m.csv:2: time_s must be above 0"),
        ("program,n,p,seconds\nstripes,16,2,1", "m.csv:2: this row has no time_s"),
        ("program,n,p,time_s\nstrips,16,2,1", "m.csv:2: unknown program 'strips'"),
    ],
)
def test_bad_measurements_are_refused(cli, write, text, said):
    write("m.csv", text)
    outcome = cli("calibrate m.csv")
    assert outcome.status == 2
    assert said in outcome.err


def test_the_speed_is_recovered_from_a_sweep_of_a_users_program(cli, write):
    write(
        "mine.py", "async def main(node, n):\n    await node.compute(instructions=n, seconds=1e-3)"
    )
    assert cli("sweep mine.py -n 1000,9000 -p 1,2 --set machine.mips=4 -j 1 --out own").status == 0
    outcome = cli("calibrate own/results.csv --fit mips --out fit.yaml")
    assert load_machine("fit.yaml").mips == pytest.approx(4, rel=0.01)
    assert "warning" not in outcome.err
    assert "is poor" in cli("calibrate own/results.csv --fit alpha --out poor.yaml").err


def test_cross_validation_predicts_each_size_without_it():
    async def main(node, n):
        await node.compute(instructions=n * 10**6)

    seconds = {1: 1 / 2, 2: 2 / 4}  # as on machines of 2 and of 4 MIPS
    measured = [Measurement("", Program(main), {}, n, 1, "time_s", t) for n, t in seconds.items()]
    found = calibrate(measured, Machine(0, 0, mips=3), ["mips"], graphs=1)
    assert found.held_out == pytest.approx([1 / 4, 2 / 2], rel=0.02)


def test_a_sweeps_rows_are_fitted_on_the_very_inputs_that_it_ran(cli):
    cli("sweep stripes -n 64,128 -p 2,4 --generator sparse --degree 3 --seed 7 -j 1 --out rows")
    assert cli("calibrate rows/results.csv --fit row_entry --out mine.yaml").status == 0
    ours, usual = (load_machine(each).costs["row_entry"] for each in ("mine.yaml", "ncube7"))
    assert ours == pytest.approx(usual, rel=1e-4)

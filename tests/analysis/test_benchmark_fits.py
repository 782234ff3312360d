"""`calibrate` on the output of MPI benchmarks, made up here from known machines."""

import json
from dataclasses import replace

import pytest

from ncube_sim import load_machine, simulate
from ncube_sim.analysis.messages.benchmark_files import Series
from ncube_sim.analysis.messages.ranges import modelled

SIZES = [2**k for k in range(21)]
CHATTER = "Job 4711 started\n12 3.5 nodes\n"


def micros(size):
    return 2 + size * 1e-3 if size <= 4096 else 20 + size * 2e-4


def rows(layout, time=micros, sizes=SIZES):
    return "".join(layout.format(b=b, t=time(b), s=time(b) / 1e6, w=b / time(b)) for b in sizes)


def imb(name, ranks, body):
    return f"#-----\n# Benchmarking {name} \n# #processes = {ranks}\n#-----\n{body}\n"


OSU = "# OSU MPI Latency Test v5.8\n# Size          Latency (us)\n" + rows("{b:<10}{t:18.2f}\n")
PING_PONG = imb(
    "PingPong",
    2,
    "  #bytes #repetitions  t[usec]  Mbytes/sec\n" + rows("{b} 1000 {t:.2f} {w:.2f}\n"),
)
SPREAD = "  #bytes #repetitions  t_min[usec]  t_max[usec]  t_avg[usec]\n" + rows(
    "{b} 9 1 {t:.2f} 2\n"
)
LAYOUTS = {
    "osu": OSU,
    "osu 2": "# OSU MPI Latency Test (Version 2.1)\n# Size\t\tLatency (us) \n"
    + rows("{b}\t\t{t:.2f}\n"),
    "osu 7": "\n# OSU MPI Latency Test v7.4\n# Datatype: MPI_CHAR.\n"
    "# Size  Avg Latency(us)  P50 Tail Lat(us)  Validation\n" + rows("{b} {t:.2f} 99.00 Pass\n"),
    "in a job's log": CHATTER
    + OSU.replace("\n64 ", "\nUCX WARN 3 retries\n64 ")
    + "done\n"
    + CHATTER,
    "tagged by the launcher": "".join(f"[1,0]<stdout>:{line}\n" for line in OSU.splitlines()),
    "with a warm-up row": OSU.replace("2.00\n", "9.00\n", 1),
    "in colour": OSU.replace("# OSU MPI", "\x1b[1;32m#\xa0OSU MPI"),
    "in a JSON string": json.dumps({"job": 7, "stdout": OSU}),
    "as a JSON table": json.dumps(
        [
            {
                "header": [OSU.split("\n")[0]],
                "columns": ["Size", "Latency(us)"],
                "matrix": [[float(b), micros(b)] for b in SIZES],
            }
        ]
    ),
    "pallas": PING_PONG.replace("# #processes = 2", "# ( #processes = 2 )"),
    "from Windows": OSU.replace("\n", "\r\n").encode("utf-16"),
    "imb": PING_PONG + imb("Sendrecv", 2, SPREAD) + imb("Bcast", 4, SPREAD),
    "mpi4py": "# MPI PingPong Test\n# Size [B]  Bandwidth [MB/s]"
    " | Time Mean [s] ± StdDev [s]  Samples\n"
    + rows("{b:10d}{w:18.2f} | {s:.7e} ± 1.0000e-07     1000\n"),
    "mpi4py, no times": "# MPI PingPong Test\n# Size [B]  Bandwidth [MB/s]\n"
    + rows("{b} {w:.2f}\n"),
}


async def one_message(node, size):
    return await node.recv(0) if node.rank else await node.send(None, 1, nbytes=size)


def one_way(machine, size):
    return simulate(one_message, 2, machine, inputs=[size] * 2).time


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_gives_the_two_ranges(cli, write, tmp_path, name):
    write("log.txt", LAYOUTS[name])
    found = cli("calibrate log.txt --out ours.yaml --json").json
    assert [4096 <= int(size) < 8192 for size in found["alpha_above"]] == [True]
    for size in (0, 3000, 10_000, 10**7):
        assert one_way("ours.yaml", size) * 1e6 == pytest.approx(micros(size), rel=0.01)
    assert (tmp_path / "ours-fit.png").exists()


def test_collectives_give_the_flight_and_copy_times(cli, write):
    real = load_machine("switched").replace(alpha="4us", t_c="1ns", t_flight="20us", t_copy="0.5ns")

    def time(size, algorithm):
        series = Series("bcast", "", ranks=8, algorithm=algorithm, averaged=True)
        return 1e6 * modelled(real, series, size)

    title = "# OSU MPI Broadcast Latency Test v7.0\n# Size       Avg Latency(us)\n"
    for name in ("linear", "binomial"):
        write(name, title + rows("{b} {t:.3f}\n", lambda b, name=name: time(b, name), SIZES[::2]))
    found = cli("calibrate linear binomial --ranks 8 --algorithm linear,binomial --json").json
    for name in ("alpha", "t_c", "t_flight", "t_copy"):
        assert found[name] == pytest.approx(getattr(real, name), rel=0.02), name
    assert found["alpha_above"] == {}


def osu(test, time, sizes=SIZES):
    title = f"# OSU MPI {test} Latency Test v7.0\n# Size       Avg Latency(us)\n"
    return title + rows("{b} {t:.3f}\n", time, sizes)


def allreduce_micros(machine, p, size):
    run = simulate(lambda node: node.allreduce(0, nbytes=size), p, machine)
    return 1e6 * sum(run.finish_times) / p


def test_one_small_run_gives_the_algorithms_and_predicts_a_larger_one(cli, write):
    rule = {0: "leaders-recursive-doubling", 40_000: "recursive-halving"}
    real = load_machine("multicore").replace(
        ranks_per_node=4, algorithms={"allreduce": rule}, collective_factors={"allreduce": 1.2}
    )
    write("latency.txt", osu("", lambda b: 1e6 * (real.alpha + real.t_c * b)))
    write("allreduce.txt", osu("Allreduce", lambda b: allreduce_micros(real, 16, b)))
    found = cli("calibrate latency.txt allreduce.txt --ranks-per-node 4 --ranks 16 --json").json
    assert list(found["algorithms"]["allreduce"].values()) == list(rule.values())
    assert found["sources"]["local_alpha"] == "assumed"
    assert "osu_latency on two ranks of one node" in found["run_next"]
    for size in (8, 5000, 2**19):
        predicted = allreduce_micros("calibrated.yaml", 64, size)
        assert predicted == pytest.approx(allreduce_micros(real, 64, size), rel=0.03)


def test_repeats_are_merged_and_one_sided_tests_are_no_ping_pongs(cli, write):
    put = osu("", lambda b: 99).replace("MPI  Latency", "MPI_Put Latency")
    pairs = osu("Multi", lambda b: 99)
    write("log.txt", put + pairs + "".join(osu("", lambda b, t=t: t + b / 1e3) for t in (2, 50, 3)))
    found = cli("calibrate log.txt --json").json
    assert (len(found["benchmarks"]), found["alpha"]) == (1, pytest.approx(3e-6, rel=0.01))


def test_a_ping_pong_within_a_full_node_is_not_taken_for_the_network(cli, write):
    write("log.txt", PING_PONG.replace("= 2\n", "= 2\n# ( 62 additional processes waiting)\n"))
    assert "if those two shared a node" in cli("calibrate log.txt --out flat.yaml").err
    found = cli("calibrate log.txt --ranks-per-node 32 --json").json
    assert (found["alpha"], found["sources"]["alpha"]) == (0.95e-6, "assumed, as in switched")
    assert found["local_alpha"] == pytest.approx(2e-6, rel=0.1)


@pytest.mark.parametrize(
    "barrier",
    [
        "mpirun -np 4 ./osu_barrier\n"
        "# OSU MPI Barrier Latency Test v5.8\n# Avg Latency(us)\n  6.00\n",
        imb("Barrier", 4, " #repetitions t_min[usec] t_max[usec] t_avg[usec]\n 1000 5 6.00 5.5\n"),
    ],
)
def test_a_barrier_is_fitted(cli, write, barrier):
    write("log.txt", OSU + barrier)
    assert cli("calibrate log.txt").status == 0
    time = simulate(lambda node: node.barrier(), 4, "calibrated.yaml").time
    assert time == pytest.approx(6e-6, rel=0.01)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (OSU[:-3], "log.txt:23: this row is cut off"),
        (OSU[:-12], "log.txt:23: this row is cut off"),
        (OSU[: OSU.index(")") + 1], "log.txt:2: the table that should follow"),
        (OSU[:28], "log.txt:1: the table that should follow"),
        (OSU + "8 2.00\n", "log.txt:24: the size 8 does not follow"),
        (OSU.replace("Latency Test", "Bandwidth Test"), "log.txt:1: Bandwidth cannot be fitted"),
        (OSU.replace("Latency Test", "Allreduce Latency Test"), "ran this allreduce; give --ranks"),
        ("Dear diary\n", "not the output of OSU, IMB or mpi4py.bench"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_file_that_cannot_be_used_is_refused(cli, write, tmp_path, text, said):
    write("log.txt", text)
    outcome = cli("calibrate log.txt")
    assert (outcome.status, said in outcome.err) == (2, True), outcome.err
    assert not (tmp_path / "calibrated.yaml").exists()


@pytest.mark.parametrize(
    ("header", "scale"), [("Time (s)", 1), ("Time S", 1), ("TIME [ms]", 1e3), ("time_us", 1e6)]
)
def test_a_csv_may_spell_its_time_in_several_ways(cli, write, header, scale):
    write("ping.py", "async def main(node, n): await node.allreduce(0, nbytes=n)")
    times = "".join(f"ping.py,{n},2,{(1e-3 + n * 2.75e-6) * scale}\n" for n in (10, 100, 1000))
    write("times.csv", f"Program,N,P,{header}\n{times}")
    assert cli("calibrate times.csv --fit alpha").status == 0
    assert load_machine("calibrated.yaml").alpha == pytest.approx(1e-3, rel=0.02)


def test_ranges_hold_above_their_sizes_until_alpha_is_set():
    ipsc2 = load_machine("ipsc2")
    assert [one_way(ipsc2, b) for b in (100, 101)] == pytest.approx([386e-6, 816.36e-6])
    assert one_way(ipsc2.replace(alpha="1ms"), 101) == pytest.approx(1036.36e-6)
    assert one_way(ipsc2.replace(t_c_above={"1KiB": "1us"}), 2000) == pytest.approx(2780e-6)


def test_a_stream_overlaps_flight_and_copy(cli, write):
    write("m.yaml", "alpha: 10us\nt_c: 1us\nt_flight: 100us\nt_copy: 0.5us\nports: 1")
    main = """
    async def main(node):
        for _ in range(3):
            await node.recv(0) if node.rank else await node.send(None, 1, nbytes=10)
    """
    write("stream.py", main)
    run = cli("run stream.py -p 2 --machine m.yaml --explain --json").json
    assert run["time_s"] == pytest.approx((3 * 20 + 100 + 5) * 1e-6)
    assert '"busy_ps": 60000000' in json.dumps(run["explanation"])


def test_only_a_coroutine_pays_for_pickling(cli, write):
    machine = replace(load_machine("switched"), pickle_alpha=5e-6, pickle_t_c=1e-9)
    assert one_way(machine, 1000) - one_way("switched", 1000) == pytest.approx(6e-6)
    write("script.py", "from mpi4py import MPI\nMPI.COMM_WORLD.barrier()")
    command = "run script.py -p 2 --compute none --json --set machine.pickle_alpha="
    assert cli(command + "1ms").json["time_s"] == cli(command + "0").json["time_s"]

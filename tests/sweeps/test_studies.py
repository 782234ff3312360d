"""Crossovers, weak scaling, a script's size, and tables and plots for a report."""

import pytest

from ncube_sim import InputError, Program, run_experiment, run_program, simulate

ECHO = """
    import sys
    import time
    from mpi4py import MPI

    comm = MPI.COMM_WORLD
    print(comm.rank, "got", *sys.argv[1:])
    time.sleep(int(sys.argv[1]) / comm.size + 10 * (comm.size > 1))
"""


def timed(name, seconds, messages=0):
    async def main(node, n):
        await node.compute(seconds=seconds(n, node.size))
        for _ in range(messages):
            await node.sendrecv(b"", node.rank ^ 1)

    return Program(main, name=name)


@pytest.mark.parametrize(
    ("setting", "keys", "first", "second", "at"),
    [
        ("n", {"n": "4..1024", "p": 2}, lambda n, p: n * n, lambda n, p: 900 + 80 * n, 90),
        ("p", {"n": 8, "p": "1..256"}, lambda n, p: 100 / p + p, lambda n, p: 500 / p, 20),
    ],
)
def test_a_crossover_is_interpolated(setting, keys, first, second, at):
    programs = [timed("first", first), timed("second", second)]
    results = run_experiment({"programs": programs, "reference": False, **keys}, jobs=1)
    (found,) = results.crossovers()
    assert (found["setting"], found["faster_above"]) == (setting, "second")
    assert found["at"] == pytest.approx(at, rel=0.01)


def test_a_crossover_along_alpha():
    programs = [timed("talks", lambda n, p: 0, 10), timed("computes", lambda n, p: 0.003)]
    machine = {"base": "textbook", "alpha": ["10us", "100us", "1ms", "10ms"]}
    study = {"programs": programs, "p": 2, "machine": machine, "reference": False}
    (found,) = run_experiment(study, jobs=1).crossovers()
    assert (found["setting"], found["faster_above"]) == ("machine.alpha", "computes")
    assert found["at"] == pytest.approx(3e-4)


def test_a_tie_is_no_crossover():
    programs = [timed("a", lambda n, p: max(n, 16)), timed("b", lambda n, p: n)]
    study = {"programs": programs, "n": "4..64", "p": 1, "reference": False}
    assert run_experiment(study, jobs=1).crossovers() == []


def test_a_sweep_prints_its_crossover_and_marks_its_fastest_rows(cli):
    command = "sweep cannon,dns -n 16..64 -p 64 --machine textbook -j 1"
    (found,) = cli(command + " --json").json["crossovers"]
    assert 32 < found["at"] < 64
    assert found["faster_above"] == "cannon"
    marked = [row.split()[:2] for row in cli(command).out.splitlines() if row.endswith("fastest")]
    assert marked == [["dns", "16"], ["dns", "32"], ["cannon", "64"]]


def test_weak_scaling_of_a_script_ties_n_to_p(cli, write, tmp_path):
    write("echo.py", ECHO)
    flags = "--compute", "none", "-j", "1", "--out", "weak"
    outcome = cli("sweep", "echo.py", "--args", "{n} {p}", "-n", "30*p", "-p", "1,4", *flags)
    assert "3 got 120 4" in cli("run", "echo.py", "--args", "{n} {p}", "-n", "30*p", "-p", "4").out
    assert "scaled speedup" in outcome.out
    assert "echo 120 4 40 s 3.00 0.750" in " ".join(outcome.out.split())
    assert (tmp_path / "weak/speedup.png").exists()


@pytest.mark.parametrize("rule", ["p.real", "__import__('os') * p", "p - 9", "1 / (p - 4)"])
def test_a_bad_rule_for_n_is_refused(rule):
    with pytest.raises(InputError, match="n = "):
        run_experiment({"programs": ["fft"], "n": rule, "p": 4}, jobs=1)


def test_the_isoefficiency_of_a_script(cli, write):
    write("echo.py", ECHO)
    outcome = cli("isoefficiency echo.py --args {n} -p 4 --efficiency 0.5 --compute none --json")
    assert outcome.json["rows"][0]["n"] == 40


def test_a_second_args_adds_runs_and_repeats_show_their_spread(cli, write):
    write("echo.py", ECHO)
    printed = cli("sweep echo.py --args 5 --args 7 -p 2 --repeats 2 -j 1").out
    assert "4 runs" in printed
    assert "±" in printed
    assert "one --args" in cli("run echo.py --args 5 --args 7").err


def test_a_result_has_the_output_of_each_rank(write):
    result = run_program(write("echo.py", ECHO), p=2, options={"args": "6"}, compute="none")
    assert result.output == "0 got 6\n1 got 6\n"
    assert result.output_of(1) == "1 got 6\n"


def test_tables_as_markdown_and_latex_and_plots_without_type_3_fonts(cli, tmp_path):
    command = "sweep fft -n 64 -p 2,4 -j 1 --out out "
    table = cli(command + "--markdown --plot-format pdf").out.split("\n\n")[1].splitlines()
    assert len(table) == 4
    assert len({row.count("|") for row in table}) == 1
    latex = cli(command + "--latex --format svg").out
    assert latex.isascii()
    assert latex.count(r"\\") == 3
    assert r"\end{tabular}" in latex
    pdf = (tmp_path / "out/speedup.pdf").read_bytes()
    assert b"/FontFile2" in pdf
    assert b"Type3" not in pdf
    assert (tmp_path / "out/speedup.svg").exists()


def test_a_file_that_does_not_load_fails_only_its_own_rows(cli, write, tmp_path):
    write("a/work.py", "async def main(node:")
    write("b/work.py", "async def main(node):\n    await node.compute(seconds=1)")
    outcome = cli("sweep a/work.py b/work.py -p 2 -j 1 --out class")
    assert outcome.status == 1
    assert "a/work.py:1: SyntaxError" in outcome.err
    failed, good = (tmp_path / "class/results.csv").read_text().splitlines()[1:]
    assert "SyntaxError" in failed
    assert good.startswith("b/work")
    assert ",1.0," in good


def test_sweep_takes_an_experiment_and_an_unopposed_winner_is_marked(cli, write, tmp_path):
    write("study.yaml", "programs: [cannon, dns]\nn: 8\np: [4, 64, 8]\nplots: [winner]")
    assert cli("sweep study.yaml -j 1 --plot-format svg --out out").status == 0
    assert (tmp_path / "out/winner.svg").read_text().count("unopposed") == 2


@pytest.mark.parametrize(
    ("command", "advice"),
    [
        ("mpiexec -p 4 echo.py 1", "as -n 4"),
        ("run echo.py -n 4 --args 1", "ranks is -p"),
        ("run fft -n 4", "ranks is -p"),
        ("mpiexec -n 4 waits.py", "ncube-sim run waits.py -p 4"),
        ("check waits.py -p 2 --max-time 1s", "max_time"),
        ("run defaults.py -p 2", "steps is 10 by default here, but 5"),
    ],
)
def test_a_mix_up_is_named(cli, write, command, advice):
    write("echo.py", ECHO)
    write("waits.py", "async def main(node):\n    await node.compute(seconds=9)")
    write(
        "defaults.py", "async def main(node, steps=5): ...\nasync def baseline(node, steps=10): ..."
    )
    outcome = cli(command)
    assert advice in outcome.err + outcome.out


def test_generate_may_name_p(cli, write):
    write(
        "each.py",
        """
        def generate(n, seed, p):
            return [1] * (n * p)

        async def main(node, share):
            return await node.reduce(sum(share))
        """,
    )
    assert cli("run each.py -n 10 -p 4 --json").json["answer"] == 40


def test_a_grid_can_keep_the_ranks_and_a_wrong_answer_hints_at_that(cli, write):
    async def main(node):
        return node.grid([8], reorder=False).rank

    assert simulate(main, 8).values == list(range(8))
    write(
        "blocks.py",
        """
        def generate(n, seed):
            return list(range(n))

        async def main(node, share):
            return await node.grid([node.size]).allgather(share[0])

        def verify(data, answer):
            return answer == data
        """,
    )
    assert "blocks.py:5: on a hypercube" in cli("run blocks.py -n 8 -p 8").err

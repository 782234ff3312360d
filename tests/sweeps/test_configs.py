"""YAML files and options mean what they say, or are refused with the line and the cause."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import ROOT

from ncube_sim import InputError, Machine, load_machine
from ncube_sim.inputs.yamlfile import load_yaml
from ncube_sim.machine.presets import preset_names, save_machine
from ncube_sim.sweeps.config import parse_experiment

BASE = "programs: [stripes]\np: 2\n"


def experiment(path):
    return parse_experiment(load_yaml(path), path.parent)


@pytest.mark.parametrize(
    "text", ["5e-4", "500us", "0.5 ms", "500 µs", "500μs", ".0005s", "500000 NS"]
)
def test_times_take_units(write, text):
    assert load_machine(write("m.yaml", f"alpha: {text}\nt_c: 1e-6")) == Machine(5e-4, 1e-6)


@pytest.mark.parametrize(
    ("text", "size"), [("512KiB", 2**19), ("1.5 MB", 1_500_000), ("4096", 4096)]
)
def test_sizes_take_units(text, size):
    assert Machine(0, 0, memory=text).memory == size


def test_scalars_are_not_guessed_at(write):
    write("mine.py", "async def main(node, n, country='se', ratio=1.0, fast=True): pass")
    text = "programs: mine.py\np: 2\nn: [010, 1e3]\nseed: 08\n"
    text += "options: {country: no, ratio: 1e-6, fast: no}"
    found = experiment(write("e.yaml", text))
    assert ([shape.n for shape in found.recipes], found.seeds) == ([10, 1000], range(8, 9))
    assert found.variants[0].options == {"country": "no", "ratio": 1e-6, "fast": False}


def test_paths_are_relative_to_the_file_and_anchors_work(write):
    write("deep/data/g.txt", "1 2\n")
    write("deep/machines/a.yaml", "base: b.yaml\nalpha: 1ms")
    write("deep/machines/b.yaml", "alpha: 9s\nt_c: 2us")
    text = "programs: [&s {name: squares, k: 2}, {<<: *s, k: 4}]\np: 2\n"
    text += "graph: data/g.txt\nmachine: machines/a.yaml"
    found = experiment(write("deep/e.yaml", text))
    assert (found.platforms[0].machine, found.variants[0].given.n) == (Machine(1e-3, 2e-6), 2)
    assert [variant.options for variant in found.variants] == [{"k": 2}, {"k": 4}]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            "programs: [stripes]\n\n\np: 12",
            "4: p = 12 is not a power of two; a hypercube has 8 or 16 nodes",
        ),
        ("programs: [stripes]\np: 1:32", "2: p = 1:32 is not a range; write 1..32"),
        ("programs: [stripes]\np: 2..48", "2: .* misses 48"),
        ("programs: [stripes]\np: 64..2", "2: .* runs backwards"),
        ("programs: [stripes]\np: []", "2: p has no values"),
        ("programs: [stripes]", "1: the experiment needs `p`"),
        ("programs:\n- stripes\n- balancd\np: 2", "3: .*did you mean 'balanced'"),
        ("programs:\n- {k: 2}\np: 2", "2: write a program with options as"),
        ("programs:\n- {name: squares, k: 3}\np: 2", "2: k = 3"),
        (BASE + "n: 4\np: 4", "4: 'p' is given twice, here and on line 2"),
        (BASE + "grpahs: 3", "3: unknown key 'grpahs'; did you mean 'graphs'"),
        (BASE + "repeats: 0", "3: .*repeats"),
        (BASE + "machine: ncube7\nalpha: 1ms", "4: .*indent it under `machine:`"),
        (BASE + "machine: {base: ncube7, alpha:1ms}", "3: .*needs a space after its colon"),
        (BASE + "n: 16,384", "3: .*one number or two"),
        (BASE + "graphs: 2.5", "3: graphs must be a whole number"),
        (BASE + "n:", "3: n has no values"),
        (BASE + "n: 1.000", "3: n must be a whole number"),
        (BASE + "n: 1,024", "3: .* thousands separator"),
        (BASE + "options:\n  pakcet: 5", "4: .*did you mean 'packet'"),
        (BASE + "machine: ncube8", "3: .*did you mean 'ncube"),
        (BASE + "machine:\n  alpha: 1ms", "4: the machine has no t_c"),
        (BASE + "machine:\n  alpha: 0,5 ms\n  t_c: 0", "4: .* decimal comma"),
        (BASE + "machine: {alpha: 0,5ms, t_c: 0}", "3: 0,5ms has a decimal comma"),
        (BASE + "machine: {t_c: 0, alpha: [1ms, 2,5ms]}", "3: 2,5ms has a decimal comma"),
        (BASE + "machine:\n  base: ncube7\n  mips: 1,5", "5: .* decimal comma"),
        (BASE + "machine:\n  base: ncube7\n  alpha: 5 parsecs", "5: alpha must be a time"),
        (BASE + "machine:\n  base: ncube7\n  t_poll: 0", "5: .* polling"),
        (BASE + "machine:\n  base: ncube7\n  send_byte_share: 0.9", "4: .* more than the whole"),
        (BASE + "machine:\n  base: ncube7\n  routing: no", "5: unknown routing 'no'"),
        (BASE + "density: 0,8", "3: .* decimal comma"),
        (BASE + "graph: gone.mtx", "3: .*gone.mtx does not exist"),
        (BASE + "version: 2", "3: .* upgrade ncube-sim"),
        (BASE + "\tn: 4", "3: not valid YAML.* not tabs"),
        (BASE + "n: !!python/object/apply:print [1]", "3: the tag .* is not allowed"),
        (BASE + "n: " + "[" * 5000 + "]" * 5000, "3: nested more than 20 deep"),
        (BASE + "n: &a [*a]", "3: nested more than 20 deep"),
        (
            "a0: &a0 [1, 1]\n"
            + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(9)),
            r"\d: .* aliases",
        ),
        ("- stripes", "1: the file must be a mapping"),
        ("# nothing", "1: the file holds only comments"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_bad_experiment_is_refused_before_anything_runs(cli, write, text, said):
    with pytest.raises(InputError, match=f"e.yaml:{said}"):
        experiment(write("e.yaml", text.encode()))
    assert cli("run e.yaml --out out").status == 2
    assert not Path("out").exists()


@pytest.mark.parametrize(
    "setting", ["machine.alpha=0,5ms", "machine.mips=1,5", "machine.alpha=0,0005"]
)
def test_a_decimal_comma_on_the_command_line_is_named(cli, setting):
    assert "decimal comma" in cli(f"sweep stripes --set {setting}").err


@given(st.data())
def test_a_damaged_experiment_is_read_or_refused_and_nothing_else(tmp_path_factory, data):
    text = (
        ROOT
        / "configs/experiments"
        / data.draw(st.sampled_from(["what-if.yaml", "woo-sahni.yaml"]))
    ).read_text()
    start = data.draw(st.integers(0, len(text)))
    scrap = data.draw(
        st.sampled_from(
            ["", "[", "{", "]", ": ", "\n", "- ", "*x", "? ", "{a: b}", "[[1]]", "~", "\0"]
        )
    )
    path = tmp_path_factory.getbasetemp() / "damaged.yaml"
    path.write_text(text[:start] + scrap + text[start + data.draw(st.integers(0, 12)) :])
    try:
        place = str(path) if len(experiment(path)) else None
    except InputError as error:
        place = error.place
    assert place.startswith(f"{path}")


@pytest.mark.parametrize("name", preset_names())
def test_each_preset_says_where_its_values_come_from_and_survives_saving(tmp_path, name):
    machine = load_machine(name)
    assert all(
        machine.sources[key].startswith(("published", "assumed", "fitted"))
        for key in ("alpha", "t_c", "mips", "costs")
    )
    save_machine(machine, tmp_path / "copy.yaml")
    assert load_machine(tmp_path / "copy.yaml") == machine


@pytest.mark.parametrize(
    "path", sorted((ROOT / "configs/experiments").glob("*.yaml")), ids=lambda p: p.stem
)
def test_each_shipped_experiment_is_valid(path):
    assert len(experiment(path)) > 1
    assert load_yaml(path)["description"]


def test_a_machine_cannot_be_its_own_base(write):
    with pytest.raises(InputError, match="its own base"):
        load_machine(write("m.yaml", "base: m.yaml"))


@pytest.mark.parametrize(
    ("setting", "warned"),
    [("alpha: 350", 1), ("t_c: 0.36", 1), ("alpha: 350s", 0), ("alpha: 5e-4", 0), ("mips: 350", 0)],
)
def test_a_time_that_lost_its_unit_is_pointed_out(cli, write, setting, warned):
    write("m.yaml", f"base: ncube7\n{setting}")
    for flag in ("--machine m.yaml", "--set machine." + setting.replace(": ", "=")):
        outcome = cli(f"run stripes -n 4 -p 2 {flag}")
        assert (outcome.status, outcome.err.count("has no unit")) == (0, warned)


@pytest.mark.parametrize("flags", ["--machine m.yaml", "--set machine.t_s=1us", "--set t_s=1us"])
def test_the_textbooks_start_up_time_is_pointed_to_alpha(cli, write, flags):
    write("m.yaml", "base: ncube7\nt_s: 1us")
    assert "alpha', the start-up time?" in cli(f"run stripes {flags}").err

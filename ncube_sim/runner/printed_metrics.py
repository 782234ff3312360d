"""`--metric`: numbers that are taken from what a program prints."""

import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ncube_sim.backends.runs import Run, noise_of, with_noise
from ncube_sim.errors import InputError, ProgramError, at
from ncube_sim.inputs import values
from ncube_sim.inputs.yamlfile import mapping, place_of
from ncube_sim.process.output.streams import KeptOutput
from ncube_sim.process.process import Attributes, Process

TIME = "time_s"  # the metric of this name takes the place of the run's time
WHOLE_TIME = "whole_run_s"


@contextmanager
def kept_output(is_wanted: bool) -> Iterator[list[str]]:
    """After the block, the list has all that was printed in it, to either stream."""
    texts: list[str] = []
    output, errors = KeptOutput(sys.stdout, lambda: None), KeptOutput(sys.stderr, lambda: None)
    errors.pieces = output.pieces
    with Process(Attributes(sys, stdout=output, stderr=errors)) if is_wanted else Process():
        yield texts
    texts += (text for _, text in output.pieces)


def with_metrics(run: Run, patterns: Mapping[str, str], output: str) -> Run:
    """The run, with a metric for each pattern."""
    found = {name: _number(name, pattern, output) for name, pattern in patterns.items()}
    if (time := found.pop(TIME, None)) is None:
        return replace(run, metrics=run.metrics | found)
    if time > 1.01 * run.time:
        run.warnings.append(
            f"the printed {TIME} is {values.format_time(time)}, but the whole run took only "
            f"{values.format_time(run.time)}; if it is not in seconds, put its unit in the group"
        )
    run = replace(run, time=time, metrics=run.metrics | found | {WHOLE_TIME: run.time})
    return with_noise(run, noise, run.noise) if (noise := noise_of(run)) else run


def _number(name: str, pattern: str, output: str) -> Any:
    """The first group of the last match. For a name that ends in `_s`, it may have a unit."""
    matches = list(re.finditer(pattern, output, re.MULTILINE))
    if not matches:
        last = output.strip().splitlines()[-1:]
        seen = f"its last line is '{last[0][:100]}'" if last else "it prints nothing"
        raise ProgramError(f"metric {name}: '{pattern}' matches nothing that is printed; {seen}")
    try:
        return (values.seconds if name.endswith("_s") else values.number)(matches[-1][1], name)
    except InputError as error:
        raise ProgramError(f"metric {name}: {error.args[0]}") from None


def parse_metrics(given: Any, key: str) -> dict[str, str]:
    """The patterns by name, from a mapping, or from a list of texts like NAME=PATTERN."""
    patterns: dict[str, str] = {}
    for each in given if isinstance(given, list | tuple) else mapping(given, key).items():
        name, pattern = each if type(each) is tuple else str(each).partition("=")[::2]
        with at(place_of(pattern) or place_of(each)):
            if not (str(name).isidentifier() and pattern and isinstance(pattern, str)):
                raise InputError(r"write a name and a pattern, such as 'time_s=took (\S+) s'")
            if name in patterns:
                raise InputError(f"there are two metrics named {name}")
            try:
                has_group = re.compile(pattern).groups > 0
            except re.error as error:
                raise InputError(f"'{pattern}' is not a regular expression: {error}") from None
            if not has_group:
                raise InputError(rf"put the number of '{pattern}' in brackets, such as (\S+)")
        patterns[str(name)] = str(pattern)
    return patterns

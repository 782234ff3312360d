import sys

import pytest

from ncube_sim import InputError
from ncube_sim.program.pickling import ship, unship


def test_code_from_another_minor_version_of_python_is_refused(monkeypatch):
    with monkeypatch.context() as other:
        other.setattr(sys, "version_info", (3, 99, 0))
        foreign = ship(lambda: 1)
    with pytest.raises(InputError, match=r"comes from Python 3\.99"):
        unship(foreign)
    assert unship(ship(lambda: 1))() == 1

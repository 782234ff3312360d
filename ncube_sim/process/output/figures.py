"""The open figures of Matplotlib's pyplot, as a local."""

import sys
from collections import OrderedDict
from typing import Any


class Figures:
    """A process's figures. pyplot has no public way to reach its list of them."""

    def __init__(self) -> None:
        self.figures: OrderedDict[int, Any] = OrderedDict()

    def enter(self) -> None:
        """Exchange the figures that are kept here with pyplot's, if it has been imported."""
        if helpers := sys.modules.get("matplotlib._pylab_helpers"):
            helpers.Gcf.figs, self.figures = self.figures, helpers.Gcf.figs

    leave = enter

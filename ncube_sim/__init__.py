"""Write a message-passing algorithm as coroutines, and run it on a simulated hypercube.

The names in `__init__.pyi` are the public API; the modules that define them are not. Each is
imported on first use, so that importing the package stays quick.
"""

import random

import lazy_loader

from ncube_sim import display

__version__ = "0.1.0"

_UNSEEDED = hash(random.getstate()[1])  # to tell later whether the caller has seeded `random`

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

load_ipython_extension = display.add_magics  # for `%load_ext ncube_sim`; importing does it too
display.add_magics(display.shell())

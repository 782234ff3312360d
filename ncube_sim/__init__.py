"""Write a message-passing algorithm as coroutines, and run it on a simulated hypercube.

The names in `__init__.pyi` are the public API; the modules that define them are not. Each is
imported on first use, so that importing the package stays quick.
"""

import lazy_loader

from ncube_sim import display, notebook, process, version  # noqa: F401 (`process` must load early)

__version__ = version.VERSION

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

display.renderers.append(notebook.render)
load_ipython_extension = notebook.add_magics  # for `%load_ext ncube_sim`; importing does it too
notebook.add_magics(display.shell())

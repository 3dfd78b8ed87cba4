"""Reschedule metro trains after a failure, and plan the station gates.

`__init__.pyi` lists the public names, for type checkers and for `__all__` alike. Each name is
imported on first use, so that the command line starts quickly.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

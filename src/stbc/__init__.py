"""Perfect space-time block codes: construct, prove, encode, decode and simulate.

The public interface is this namespace, `stbc.algebra`, `stbc.radio` and `stbc.sionna`.
`__init__.pyi` lists it, and each name is imported on first use, so that start-up stays quick.
"""

import importlib as _importlib

import lazy_loader as _lazy_loader

__version__ = "1.1.0"

_load, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    # It is not in `__all__`, so that `from stbc import *` works without Sionna.
    return _importlib.import_module("stbc.sionna") if name == "sionna" else _load(name)

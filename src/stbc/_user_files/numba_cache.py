"""Numba's `cache=True` in a user's file.

Numba names its cache after the file, but stores the name of the module in it, and imports that name
when it reads the cache. A file has one name when we run it, and another when the user imports it.
So each name needs its own cache.
"""

import functools
from collections.abc import Callable
from typing import Any

PREFIX = "stbc_file_"  # of the packages in which users' files run


@functools.cache
def keep_caches_apart() -> None:
    """From now on, for the functions of users' files only."""
    from numba.core.caching import CacheImpl

    usual = list(CacheImpl._locator_classes)

    class Locator:
        @staticmethod
        def from_function(function: Callable[..., Any], file: str) -> Any:
            package = str(function.__module__).partition(".")[0]
            if not package.startswith(PREFIX):
                return None
            for kind in usual:
                if locator := kind.from_function(function, file):
                    mark = f"{locator.get_disambiguator()}-{package}"
                    locator.get_disambiguator = functools.partial(str, mark)
                    return locator
            return None

    CacheImpl._locator_classes = [Locator, *usual]

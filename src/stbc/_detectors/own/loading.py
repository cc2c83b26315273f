"""A detector's class from a Python file, named as `mine.py:Mine`. That runs the file."""

import functools
from collections.abc import Callable

from stbc._detectors.base import Detector
from stbc._user_files.classes import build, is_file_reference, load_class

__all__ = ["is_file_reference", "load_detector"]


def load_detector(text: str) -> Callable[..., Detector]:
    """A function that builds it from a code and a constellation, with any options."""
    package, kind, options = load_class(text, Detector)
    return functools.partial(build, package, kind, **options)

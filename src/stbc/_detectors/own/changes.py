"""Which attributes of a detector its user has changed since it was built."""

import functools
import hashlib
import io
import pickle
from typing import Any

from stbc._common.attributes import Planned


def snapshot_of(detector: object) -> dict[str, object]:
    """A digest of each attribute. It also changes if an array or a model is changed in place."""
    return {name: _digest(value) for name, value in _attributes(detector).items()}


def changes_since(detector: object, snapshot: dict[str, object]) -> dict[str, Any]:
    """The attributes that are new, or have another value."""
    attributes = _attributes(detector)
    return {
        name: value for name, value in attributes.items() if _digest(value) != snapshot.get(name)
    }


def _attributes(detector: object) -> dict[str, Any]:
    """Without the caches, which are derived from the others."""
    return {
        name: value
        for name, value in vars(detector).items()
        if name not in ("_twin", "_as_built")
        and not isinstance(getattr(type(detector), name, None), functools.cached_property)
    }


class _Pickler(pickle.Pickler):
    def persistent_id(self, value: object) -> object:
        """Our own objects fill caches as they work. Only a change of a setting counts."""
        if isinstance(value, Planned):
            return id(value), sorted(snapshot_of(value).items())
        return id(value) if type(value).__module__.startswith("stbc.") else None


def _digest(value: object) -> object:
    data = io.BytesIO()
    try:
        _Pickler(data).dump(value)
    except Exception:  # a user's object may fail in any way. We then see only if it is replaced
        return id(value)
    return hashlib.sha256(data.getbuffer()).digest()

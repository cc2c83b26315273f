"""The file of channel estimates that `receive` saves. Its version says what its axes are."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stbc._common.atomic import check_writable, replacing
from stbc._common.errors import InputError
from stbc._common.types import PathLike
from stbc._files.arrays.stored import Stored

_VERSION, _AXES = 1, "n,freq,rx,tx"


def check_channels_path(path: PathLike) -> None:
    """Fail now if channels could not be saved under this name."""
    if Path(path).suffix.lower() not in (".npz", ".mat"):
        raise InputError(f"cannot save channels as {path}: end its name in .npz or .mat")
    check_writable(path)


def save_channels(path: PathLike, H: NDArray[Any]) -> None:
    """H is (packets, subcarriers, Nr, Nt)."""
    contents: dict[str, Any] = {"H": H, "axes": _AXES, "channels_version": _VERSION}
    with replacing(path) as draft:
        if draft.suffix.lower() == ".npz":
            with draft.open("wb") as file:
                np.savez(file, **contents)
        else:
            import scipy.io  # it is slow to import

            scipy.io.savemat(draft, contents, appendmat=False)


def saved_axes(stored: Stored) -> str | None:
    """Those of an array, if it is the channel of such a file."""
    if stored.variable != "H" or (version := stored.facts.get("channels_version")) is None:
        return None
    if version != _VERSION:
        raise InputError(f"{stored.name} has version {version}, which needs a newer stbc")
    return _AXES

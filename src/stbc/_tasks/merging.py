"""The public `merge`."""

import os
from collections.abc import Iterable, Iterator

from stbc._common.errors import InputTypeError
from stbc._common.types import PathLike
from stbc._files.results.sheet import load_results, save_results
from stbc._results.results import Result, Results, pool

Sources = PathLike | Result | Iterable["Sources"]


def merge(sources: Sources, out: PathLike | None = None) -> Results:
    """Add together several runs, so that each point has one row.

    Runs with different seeds are added. Of two runs with the same seed, the longer contains all
    trials of the shorter, so only the longer is counted.

    Parameters
    ----------
    sources : list of Results, or of paths of results files
    out : path
        Also save to this file. The rows that it already has are kept, and are merged in the file.

    Returns
    -------
    Results

    Examples
    --------
    >>> runs = [stbc.simulate("alamouti", "4qam", 5, max_trials=100, seed=s) for s in (1, 2, 2)]
    >>> stbc.merge(runs).trials
    array([200])
    """
    pooled = pool(_flattened(sources))
    if out is not None:
        save_results(pooled, out, pooled=True)
    return pooled


def _flattened(sources: Sources) -> Iterator[Result]:
    if isinstance(sources, Result):
        yield sources
    elif isinstance(sources, str | os.PathLike):
        yield from load_results(sources)
    elif isinstance(sources, Iterable):
        for source in sources:
            yield from _flattened(source)
    else:
        raise InputTypeError(
            f"expected results or the path of a results file, not {type(sources).__name__}"
        )

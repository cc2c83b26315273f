"""A link as a black box: a function from the Gaussians of some trials to their errors."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from stbc._channels.noise import complex_normal
from stbc._common.arguments import argument
from stbc._common.errors import InputError
from stbc._common.threads import current_flag
from stbc._common.types import IntArray
from stbc._results.tally import Events
from stbc._simulation.estimators.splitting.tape import Draw, Recorder, ReplayError, Tape
from stbc._simulation.link.chain import link_of
from stbc._simulation.setup import Setup

Numbers: TypeAlias = list[NDArray[np.float32]]  # one array (trials, size) for each draw

# These are part of the results format: a change would alter the counts of a seed.
_POPULATION_WORK = 2**17  # cheap trials come in large numbers, so that kernels take the time
_USUAL_MEMBERS = 256  # enough for a population to survive a step, if they fit into the memory
IN_MEMORY = 2**24  # the numbers of a population. A larger one is kept in a temporary file
_FEWEST_MEMBERS = 32  # even of huge frames, since fewer would die out
_MOST_MEMBERS = 2048  # so that there are many populations, whose spread gives the interval
_BATCH_NUMBERS = 2**20  # that are drawn and run together

# These affect only the check of a channel.
_MOST_LAYOUTS = 200  # that are tried for its draws
_PROBED_NUMBERS = 2**18


def gaussians(rng: np.random.Generator, count: int, size: int) -> NDArray[np.float64]:
    """(count, size) standard ones."""
    pairs = complex_normal(rng, ((count * size + 1) // 2,), 2.0)
    return pairs.view(np.float64)[: count * size].reshape(count, size)


class Box:
    """It runs the very link that counting runs. Each thread needs its own.

    Attributes
    ----------
    sizes : list of int
        How many numbers each draw of a trial has.
    members : int
        The trials in a population. Cheap ones come in larger numbers, and huge ones in smaller.
    """

    def __init__(self, setup: Setup, script: Sequence[Draw]) -> None:
        self.setup, self._link, self._tape = setup, link_of(setup), Tape(script)
        self.sizes = [draw.size for draw in script]
        numbers = sum(self.sizes)
        affordable = _POPULATION_WORK // max(numbers, 2 * setup.size**2)
        usual = min(_USUAL_MEMBERS, IN_MEMORY // numbers)
        self.members = _power_of_two(min(max(affordable, usual, _FEWEST_MEMBERS), _MOST_MEMBERS))
        self._batch = min(self.members, _power_of_two(max(_BATCH_NUMBERS // numbers, 1)))

    def batches(self, count: int) -> Iterator[IntArray]:
        """The numbers of so many trials, in parts that are run together."""
        for start in range(0, count, self._batch):
            yield np.arange(start, min(start + self._batch, count))

    def fresh(self, rng: np.random.Generator, count: int) -> Numbers:
        """Independent trials."""
        return [gaussians(rng, count, size).astype(np.float32) for size in self.sizes]

    def run(self, numbers: Numbers, snr_db: float) -> Events:
        """The trials that fail."""
        if current_flag()[0]:
            raise CancelledError
        count, noise_var = len(numbers[0]), self.setup.noise_variance(snr_db)
        try:
            events: Events = self._tape.play(
                numbers, lambda tape: self._link.run(tape, noise_var, count, slice(0, count))
            )
        except ReplayError as reason:
            raise _refusal(self.setup, reason) from None
        return events


def _power_of_two(count: int) -> int:
    """The largest that is not above it."""
    return 1 << int(math.log2(count))


def script_of(setup: Setup) -> list[Draw]:
    """The draws of a trial. An InputError says why they cannot be replayed."""
    noise_var, link = setup.noise_variance(10), link_of(setup)

    def channels(rng: np.random.Generator, count: int) -> NDArray[Any]:
        rows = [H.reshape(count, -1) for H in setup.fading.draw(rng, count, noise_var)[:2]]
        return np.hstack([H[:, :: H.shape[1] // _PROBED_NUMBERS | 1] for H in rows])

    try:
        own = _channel_script(channels)
    except ReplayError as reason:
        raise _refusal(setup, reason) from None
    except TypeError as error:  # NumPy's own generator has accepted the same calls
        why = ReplayError("it gives rng an argument that cannot be replayed, such as out or axis")
        raise _refusal(setup, why) from error
    whole, last = Recorder(), Recorder()
    link.run(whole, noise_var, 1, slice(0, 1))
    channels(last, 1)
    # The channel is drawn last. The draws before it are ours, and have a row for each trial.
    first = whole.shapes[: len(whole.shapes) - len(last.shapes)]
    return [Draw(1, math.prod(shape)) for shape in first] + own


def _refusal(setup: Setup, reason: ReplayError) -> InputError:
    return InputError(
        f"splitting must replay the random numbers of the channel {setup.channel.label}, but "
        f"{reason}. Change the channel, or give {argument('method', 'count')}"
    )


def _layouts(function: Callable[[np.random.Generator, int], object]) -> list[list[Draw]]:
    """For each draw, the ways in which its numbers may belong to trials. The usual one is first."""
    one, two = Recorder(), Recorder()
    function(one, 1)
    function(two, 2)
    layouts, single, double = [], one.shapes, two.shapes
    while single and double:
        if math.prod(double[0]) == 2 * math.prod(single[0]):
            layouts.append(list(_splits(single[0], double[0])))
            single, double = single[1:], double[1:]
            continue
        # A loop over the trials repeats some calls for each. Together they are one draw.
        calls = next((k for k in range(len(single), 0, -1) if double[: 2 * k] == 2 * single[:k]), 0)
        if not calls:
            break
        layouts.append([Draw(1, sum(map(math.prod, single[:calls])))])
        single, double = single[calls:], double[2 * calls :]
    if single or double:
        raise ReplayError("it does not draw the same amount of numbers for each matrix")
    return layouts


def _splits(for_one: tuple[int, ...], for_two: tuple[int, ...]) -> Iterator[Draw]:
    axis = next((k for k, length in enumerate(for_one) if length != for_two[k]), 0)
    size, before = math.prod(for_one), math.prod(for_one[:axis])
    for factor in range(1, min(math.prod(for_one[axis : axis + 1]), _MOST_LAYOUTS) + 1):
        if size % (before * factor) == 0:
            yield Draw(before * factor, size // (before * factor))


def _channel_script(channels: Callable[[np.random.Generator, int], NDArray[Any]]) -> list[Draw]:
    """The layout with which a batch gives the same channels as its trials do one by one."""
    layouts, rng = _layouts(channels), np.random.default_rng(0)
    sizes = [choices[0].size for choices in layouts]
    count = max(2, min(48, _PROBED_NUMBERS // max(sum(sizes), channels(rng, 1).size)))
    # Numbers far out in the tails bring on the rare events of a model, such as a blockage.
    numbers = [np.clip(2.5 * rng.standard_normal((count, size), "f4"), -5, 5) for size in sizes]

    def replayed(tape: Tape, first: int, count: int) -> Any:
        some = [array[first : first + count] for array in numbers]
        return tape.play(some, lambda rng: channels(rng, count))

    usual = Tape([choices[0] for choices in layouts])
    alone = np.concatenate([replayed(usual, trial, 1) for trial in range(count)])
    if not np.array_equal(alone[:1], replayed(usual, 0, 1)):
        raise ReplayError("it takes random numbers from somewhere other than the methods of rng")
    for script in itertools.islice(itertools.product(*layouts), _MOST_LAYOUTS):
        if np.allclose(replayed(Tape(script), 0, count), alone, rtol=1e-4, atol=1e-5):
            return list(script)
    raise ReplayError("each of its matrices depends on the others that are drawn with it")

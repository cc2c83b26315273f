"""The generator that replays the draws of a link."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import stbc
from stbc._simulation.estimators.splitting.box import _channel_script
from stbc._simulation.estimators.splitting.tape import Draw, Tape

COUNT = 20_000


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.standard_normal(COUNT, dtype=np.float32),
        lambda rng: rng.normal(np.arange(COUNT) % 3, 2),
        lambda rng: rng.lognormal(1, 0.5, COUNT),
        lambda rng: rng.random((COUNT, 1)),
        lambda rng: rng.uniform(-2, 5, COUNT),
        lambda rng: rng.exponential(3, COUNT),
        lambda rng: rng.rayleigh(0.7, COUNT),
        lambda rng: rng.gamma(0.6, 2, COUNT),
        lambda rng: rng.integers(2, size=COUNT, dtype=np.uint8),
        lambda rng: rng.integers(-3, 4, COUNT, endpoint=True),
        lambda rng: rng.choice(5, COUNT),
        lambda rng: rng.choice([7, 2, 4], COUNT, p=[0.7, 0.0, 0.3]),
        lambda rng: stats.norm(1, 2).rvs(COUNT, random_state=rng),
    ],
)
def test_each_kind_of_draw_has_the_distribution_of_numpy(draw):
    numbers = np.random.default_rng(0).standard_normal((COUNT, 1), np.float32)
    ours, theirs = Tape([Draw(1, 1)]).play([numbers], draw), draw(np.random.default_rng(1))
    assert (ours.shape, ours.dtype) == (theirs.shape, theirs.dtype)
    assert stats.ks_2samp(ours.ravel(), theirs.ravel()).statistic < 0.02


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.tuples(*[st.integers(1, 3)] * 2, st.booleans()), min_size=1, max_size=3))
def test_the_trials_are_found_along_any_axis(layouts):
    def channels(rng, count):
        parts = []
        for outer, inner, is_flat in layouts:
            shape = outer, count, inner
            drawn = rng.standard_normal(np.prod(shape) if is_flat else shape).reshape(shape)
            parts.append(drawn.swapaxes(0, 1).reshape(count, -1))
        return np.hstack(parts)

    assert _channel_script(channels) == [Draw(outer, inner) for outer, inner, _ in layouts]


def test_loops_empty_draws_and_rare_events():
    def looping(rng, count):
        looped = [rng.normal(size=3) + rng.normal(size=3) * rng.random() for _ in range(count)]
        return looped + rng.normal(size=(0, count, 3)).sum(axis=0) + rng.random((count, 1))

    def blocking(rng, count):
        return rng.random(2 * count).reshape(2, count)[1] < 1e-4

    assert _channel_script(looping) == [Draw(1, 7), Draw(1, 1)]
    assert _channel_script(blocking) == [Draw(2, 1)]


def rejecting(rng, count):
    gains = rng.random(count)
    while (weak := gains < 0.3).any():
        gains[weak] = rng.random(weak.sum())
    return gains


@pytest.mark.filterwarnings("ignore:The channel")
@pytest.mark.parametrize(
    ("gains", "reason"),
    [
        (lambda rng, count: rng.poisson(1.0, count), "it calls rng.poisson. These can be replayed"),
        (lambda rng, count: rng.choice(10**6, count, replace=False), "without replacement"),
        (lambda rng, count: rng.integers(2**32, size=count), "more than 16,777,216 values"),
        (lambda rng, count: rng.random() * np.ones(count), "the same amount of numbers"),
        (lambda rng, count: np.random.default_rng().random(count), "somewhere other than"),
        (lambda rng, count: rng.bit_generator.random_raw(count) / 2**64, "somewhere other than"),
        (lambda rng, count: np.sort(rng.random(count)), "depends on the others"),
        (lambda rng, count: rng.choice([1, 2], count, axis=0), "such as out or axis"),
        (lambda rng, n: np.ones(n) + rng.random((rng.random(n) < 1e-4).sum()).sum(), "has drawn"),
        (rejecting, "on what it has drawn|the same amount"),
    ],
)
def test_what_cannot_be_replayed_is_refused(gains, reason):
    class Own(stbc.Channel):
        def sample(self, rng, count, num_rx, num_tx):
            return gains(rng, count).reshape(count, 1, 1)

    with pytest.raises(ValueError, match=f"channel own, but .*({reason})"):
        stbc.simulate("siso", "bpsk", 10, channel=Own(), method="splitting")

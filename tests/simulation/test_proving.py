"""Trials that are proven right without being decoded."""

import itertools

import numpy as np
import pytest
from links import gaussian

import stbc
from stbc._analysis import distances
from stbc._analysis.distances import Distances, distances_of
from stbc._simulation.link import chain

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]

_RNG = np.random.default_rng(0)
IMPOSTOR = stbc.SpaceTimeCode(stbc.code("golden-17").dispersion, "golden")
RANDOM = stbc.SpaceTimeCode(gaussian(_RNG, 6, 2, 2), "random")
SCATTERED = stbc.Constellation(gaussian(_RNG, 4), "scattered")
LINKS = [
    *(("golden", name) for name in ("4qam", "8psk", "4hex", SCATTERED)),
    *((name, "4qam") for name in ("golden-17", "silver", "vblast-2", "alamouti", "ostbc3")),
    *((IMPOSTOR, "4qam"), (RANDOM, "4qam"), ("vblast-2", "8psk"), ("siso", "16qam")),
]


def parts_of(code, points):
    return stbc.code(code) if isinstance(code, str) else code, stbc.constellation(points)


@pytest.mark.parametrize(("code", "points"), LINKS)
def test_the_bounds_hold_for_every_difference(code, points):
    code, points = parts_of(code, points)
    steps = np.unique((points.points - points.points[:, None]).round(12))
    symbols = np.array(list(itertools.product(steps, repeat=code.num_symbols)))
    X = code.encode(symbols[symbols.any(axis=1)])
    found, products = distances_of(code, points), X @ X.conj().mT
    assert any(found)
    assert found.norm < np.trace(products, axis1=1, axis2=2).real.min() + 1e-9
    if found.eigenvalue:
        assert found.eigenvalue == pytest.approx(np.linalg.eigvalsh(products).min())
    elif X.shape[1:] == (2, 2):
        assert found.determinant == pytest.approx(np.abs(np.linalg.det(X)).min() ** 2, abs=1e-6)


def test_the_determinant_of_two_layers_is_the_papers():
    for name, size in (("16qam", 10), ("64qam", 42)):
        found = distances_of(stbc.code("golden"), stbc.constellation(name))
        assert found.determinant == pytest.approx((4 / size) ** 2 / 5, rel=1e-4)
    assert distances_of(stbc.code("silver"), stbc.constellation("64qam")).determinant == 0


def test_both_ways_to_the_determinant_agree(monkeypatch):
    parts = stbc.code("damen-4"), stbc.constellation("16qam")
    paired = distances._distances(*parts)
    monkeypatch.setattr(distances, "_MOST_PAIRED", 0)
    assert distances._distances(*parts) == pytest.approx(paired, rel=1e-5)


@pytest.mark.parametrize(("code", "points"), LINKS)
def test_the_counts_are_those_of_decoding_everything(monkeypatch, code, points):
    def run():
        channels = ["rayleigh", "kronecker:tx=0.95", stbc.Measured(singular, "singular")]
        budget = {"max_trials": 20_000, "max_errors": 10**6, "workers": 1}
        return stbc.simulate(code, points, [10, 18, 150], rx=[1, 2], channel=channels, **budget)

    singular = gaussian(np.random.default_rng(1), 30, 2, 3)
    singular[:5], singular[5] = singular[:5, :, :1], 0
    skipping = run()
    monkeypatch.setattr(chain, "distances_of", lambda *_: Distances())
    assert skipping == run()


@pytest.mark.parametrize(
    ("options", "is_skipped"),
    [
        ({}, True),
        ({"max_nodes": 1000}, False),
        ({"pilots": 2}, False),
        ({"detector": "kbest"}, False),
        ({"detector": type("Own", (stbc.SphereDecoder,), {"__module__": "mine"})}, False),
        ({"channel": "tdl-c:doppler=100"}, False),
    ],
)
def test_only_our_exact_detectors_with_a_known_channel_skip(monkeypatch, options, is_skipped):
    decoded, receive = [], chain.WordReceiver.receive

    def counting(receiver, Y, *others):
        decoded.append(len(Y))
        return receive(receiver, Y, *others)

    monkeypatch.setattr(chain.WordReceiver, "receive", counting)
    stbc.simulate("golden", "16qam", 28, max_trials=2000, workers=1, **options)
    assert sum(decoded) < 100 if is_skipped else sum(decoded) == 2000


@pytest.mark.filterwarnings("ignore")
def test_our_decoder_with_other_points_keeps_its_error_floor():
    """Exhaustive search in NumPy gives 3.5e-3 for this error in the phase."""
    turned = stbc.Constellation(stbc.constellation("4qam").points * np.exp(0.25j))
    link = {"code": "golden@4qam", "snr_db": 30, "max_errors": 300, "workers": 1}
    link["detector"] = lambda code, _: stbc.SphereDecoder(code, turned)
    assert stbc.simulate(**link)[0].cer == pytest.approx(3.5e-3, rel=0.2)
    assert stbc.simulate(**link, method="importance", max_trials=2)[0].method == "splitting"
    with pytest.raises(ValueError, match="cannot be trusted"):
        stbc.simulate(**link, method="stratified")

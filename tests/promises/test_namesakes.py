"""Things that differ are never taken for each other, even if they have one name."""

import re

import numpy as np
import pytest
from links import Repetition, TwoRays, gaussian

import stbc

pytestmark = pytest.mark.filterwarnings(
    "ignore::UserWarning", "error:No row", "error:Several curves"
)

GOLDEN, QAM = stbc.code("golden"), stbc.constellation("4qam")
GRIDS = gaussian(np.random.default_rng(0), 6, 4, 4, 2, 2)
LDPC = "nr-ldpc:k=32,n=64"


class Trained(stbc.Detector):
    label = "trained"

    def __init__(self, code, constellation, weight):
        super().__init__(code, constellation)
        self.weight = weight

    def detect_soft(self, Y, H, noise_var, prior):
        return stbc.MMSE(self.code, self.constellation).llr(Y, H, noise_var * self.weight, prior)


class Reversed(Repetition):
    label = "repetition:k=20,n=40"

    def encode(self, bits):
        return super().encode(bits[..., ::-1])

    def decode(self, llr):
        return super().decode(llr)[..., ::-1]


class Turning(TwoRays):
    """The two differ only from the second OFDM symbol on."""

    def sample_grid(self, rng, count, num_rx, num_tx, subcarrier, symbol):
        H = TwoRays().sample_grid(rng, count, num_rx, num_tx, subcarrier, symbol)
        return H * np.exp(1j * symbol / self.period)[..., None, None]


# A column, two objects with the same name, and the rest of the link.
NAMESAKES = [
    ("code", [stbc.SpaceTimeCode(stbc.code(n).dispersion) for n in ("golden", "silver")], {}),
    ("code", [stbc.damen(0.5), stbc.damen(0.5000004)], {}),
    ("code", [stbc.shape("golden", bits=bits) for bits in (8, 9)], {"constellation": None}),
    ("constellation", [stbc.Constellation(QAM.points * turn) for turn in (1, 1j)], {}),
    ("channel", [stbc.Rician(10), stbc.Rician(10, np.eye(2))], {}),
    ("channel", [stbc.Estimated(stbc.Rician(k), pilots=2) for k in (3, 3.000001)], {"fec": LDPC}),
    (
        "channel",
        [stbc.Measured(GRIDS), stbc.Measured(GRIDS, axes="n,freq,symbol,rx,tx")],
        {"fec": LDPC},
    ),
    ("channel", [TwoRays(8), TwoRays(5)], {"mapping": "frequency"}),
    ("channel", [Turning(8), Turning(5)], {}),
    ("detector", [Trained(GOLDEN, QAM, weight) for weight in (1, 9)], {}),
    (
        "detector",
        [Trained(GOLDEN, QAM, weight) for weight in (1, 9)],
        {"channel": "tdl-c:doppler=900"},
    ),
    (
        "detector",
        [Trained(GOLDEN, QAM, weight) for weight in (1, 9)],
        {"fec": LDPC, "iterations": 2},
    ),
    ("fec", [Repetition(20, 2), Reversed(20, 2)], {}),
]


@pytest.mark.parametrize(("column", "parts", "link"), NAMESAKES)
def test_select_finds_only_an_objects_own_rows(tmp_path, column, parts, link):
    request = {"code": GOLDEN, "constellation": QAM, column: parts} | link
    results = stbc.simulate(**request, snr_db=[0, 3], max_trials=20, out=tmp_path / "run.csv")
    assert len(set(getattr(results, column))) == 1
    for rows in (results, stbc.load_results(tmp_path / "run.csv")):
        assert [rows.select(**{column: part}) for part in parts] == [results[:2], results[2:]]
        assert rows.select(**{column: parts}) == results
    with pytest.warns(UserWarning, match="they are for another object"):
        assert not results[:2].select(**{column: parts[1]})


BLOCKED = """
import stbc

class Blocked(stbc.Rayleigh):
    def sample(self, rng, count, num_rx, num_tx):
        return super().sample(rng, count, num_rx, num_tx) * (rng.random((count, 1, 1)) > 1e-9)
"""


def test_an_edit_of_a_channels_file_starts_a_new_curve_even_if_it_rarely_matters(tmp_path):
    hashes = []
    for text in (BLOCKED, BLOCKED + "# a comment", BLOCKED.replace("1e-9", "1e-8")):
        (tmp_path / "blocked.py").write_text(text)
        link = {"channel": str(tmp_path / "blocked.py"), "max_trials": 1}
        hashes.append(stbc.simulate(GOLDEN, QAM, 0, **link)[0].setup)
    assert hashes[0] == hashes[1] != hashes[2]


def test_an_object_finds_the_rows_of_its_name_if_that_means_the_same():
    parts = {"channel": "tdl-c", "detector": "ep:rounds=3", "fec": LDPC}
    results = stbc.simulate("golden", "4qam", 0, **parts, max_trials=5)
    objects = {
        "code": GOLDEN,
        "constellation": QAM,
        "channel": stbc.TDL("c"),
        "fec": stbc.fec(LDPC),
    }
    assert results.select(**objects, detector=stbc.EP(GOLDEN, QAM, rounds=3)) == results


def test_rows_that_do_not_record_their_parts_say_so_until_they_are_run_again(tmp_path):
    out, channels = tmp_path / "run.csv", NAMESAKES[4][1]
    link = {"channel": channels, "max_trials": 20, "out": out}
    results = stbc.simulate(GOLDEN, QAM, 0, **link)
    out.write_text(re.sub(r" / parts [^,]*,stbc-results-\d+", ",stbc-results-4", out.read_text()))
    with pytest.warns(UserWarning, match="Several curves have the name of this channel"):
        assert stbc.load_results(out).select(channel=channels[0]) == results
    stbc.simulate(GOLDEN, QAM, 0, **link)
    assert stbc.load_results(out).select(channel=channels[0]) == results[:1]


@pytest.mark.parametrize(
    "values",
    [
        np.array([0.0, 3.0]),
        np.array([[0], [3]]),
        (0, 3),
        range(0, 4, 3),
        {0, 3.0},
        np.float32([0, 3]),
    ],
)
def test_select_takes_several_values_in_any_container(values):
    results = stbc.simulate("siso", "bpsk", [0, 3, 4.1], max_trials=20)
    assert results.select(snr_db=values) == results[:2]
    assert results.select(snr_db=np.float32(4.1), code=np.array(["siso"])) == results[2:]

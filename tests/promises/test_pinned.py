"""A seed gives the counts and the hash that it gave in every release."""

import csv
import functools
import re
import subprocess
import sys

import pinned
import pytest
from places import DATA

import stbc
from stbc._channels.layout import MAPPINGS
from stbc._channels.named import _CHANNELS
from stbc._common.streams import streams_digest
from stbc._detectors.named import _DETECTORS
from stbc._fec.framing import INTERLEAVERS
from stbc._fec.named import _OPTIONS as OUTER_CODES
from stbc._results.methods import METHODS
from stbc._results.options import OPTIONS
from stbc._results.pooling import curve_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

STORE = DATA / "pinned.csv"
COUNTS = "trials", "errors", "unsettled", "bit_errors", "symbol_errors", "closer", "cut_frames"
RATES = "cer", "cer_low", "cer_high", "ber", "ber_low", "ber_high"


@functools.cache
def stored():
    with STORE.open(newline="", encoding="utf-8") as file:
        names = [row["request"] for row in csv.DictReader(file)]
    return dict(zip(names, stbc.load_results(STORE), strict=True))


@pytest.mark.slow
@pytest.mark.parametrize("changes", pinned.REQUESTS, ids=pinned.name_of)
def test_a_request_gives_its_stored_row(changes):
    old, new = stored()[pinned.name_of(changes)], pinned.run(changes)
    assert curve_of(new) == curve_of(old)  # so a stored run carries on
    assert (new.status, new.method) == (old.status, old.method)
    for columns, tolerance in ((COUNTS, 0), (RATES, 1e-6)):
        wanted = {name: getattr(old, name) for name in columns}
        found = {name: getattr(new, name) for name in columns}
        assert found == pytest.approx(wanted, rel=tolerance, abs=0, nan_ok=True)


def test_each_request_has_one_row_with_errors():
    assert sorted(map(pinned.name_of, pinned.REQUESTS)) == sorted(stored())
    assert all(row.errors > 0 for row in stored().values())


def requested(option):
    return [changes[option] for changes in pinned.REQUESTS if option in changes]


@pytest.mark.parametrize(
    ("option", "known"),
    [
        ("detector", {name: list(options) for name, (_, options) in _DETECTORS.items()}),
        ("channel", _CHANNELS),
        ("fec", OUTER_CODES),
    ],
)
def test_every_name_and_each_of_its_options_has_a_row(option, known):
    """If this fails, add a request to `pinned.py`, and run `tools/pin.py`."""

    def family(name):
        return "tdl" if name.startswith("tdl-") else name  # its profiles share their options

    texts = [text for text in requested(option) if isinstance(text, str)]
    assert {text.partition(":")[0] for text in texts} == set(known)
    used = {
        (family(text.split(":")[0]), key) for text in texts for key in re.findall(r"(\w+)=", text)
    }
    assert used == {(family(name), key) for name, keys in known.items() for key in keys}


def test_every_code_method_and_option_of_the_link_has_a_row():
    assert set(stbc.catalogue()) <= set(requested("code"))
    assert {row.method for row in stored().values()} == set(METHODS)
    assert {row.mapping for row in stored().values()} == set(MAPPINGS)
    assert {row.interleaver for row in stored().values()} == set(INTERLEAVERS)
    assert all(map(requested, OPTIONS))


def test_numpy_gives_the_random_numbers_that_it_gave():
    """If this fails, a seed gives other counts with this NumPy. See docs/versions.md."""
    assert streams_digest() == "00fade43da69"


def test_reading_results_loads_no_compiler():
    script = f"import stbc, sys; print(stbc.load_results({str(STORE)!r}), 'numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script]).split()[-1] == b"False"

"""What may be pooled with what: hashes, labels, and results that have been corrected."""

import math
import re
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from links import TwoRays, gaussian
from places import DATA

import stbc
from stbc._results.options import OPTIONS

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore:some searches stopped")

ESTIMATES = DATA / "results-v3-estimates.csv"
OLD_SETUP = "se8000f357a0d-88e1687ee3d8"  # of golden, 4qam, conv:k=20 and `Noisy` in format 3
GRIDS = gaussian(np.random.default_rng(0), 6, 12, 4, 2, 2)


class Noisy(stbc.Channel):
    """Its estimate has the variance 0.1 at a noise variance of 0.1, whatever the exponent."""

    def __init__(self, exponent=1, stated=False):
        self.exponent, self.stated = exponent, stated

    def sample(self, rng, count, num_rx, num_tx):
        return stbc.Rician(1).sample(rng, count, num_rx, num_tx)

    def estimate(self, rng, H, noise_var):
        variance = noise_var * (noise_var / 0.1) ** (self.exponent - 1)
        return H + variance**0.5 * stbc.Rayleigh().sample(rng, *H.shape)

    def error_variance(self, noise_var):
        return noise_var * self.stated


class OwnTaps(stbc.TDL):
    def __init__(self):
        super().__init__("c")
        self.powers = self.powers[::-1]


class Rotated(stbc.TDL):
    def estimate(self, rng, H, noise_var):
        return H * np.exp(0.2j)


class Narrow(TwoRays):
    subcarriers, label = 3, "tworays"


CHOICES = {
    "code": ["golden@4qam", "silver@4qam", "golden@bpsk"],
    "rx": [2, 1],
    "channel": [
        *("rayleigh", "kronecker:tx=0", "kronecker:tx=0.5", "kronecker:rx=0.5", "rician:k=1"),
        *(
            "tdl-c",
            "tdl-c300",
            "tdl-c:tx=0.5",
            "tdl-c:rx=0.5",
            "tdl-c:subcarriers=3",
            "tdl-c:doppler=900",
        ),
        *(OwnTaps(), Rotated("c"), TwoRays(), TwoRays(5), Narrow()),
        *(Noisy(), Noisy(0), Noisy(stated=True)),
        *(
            stbc.Measured(GRIDS, axes=f"{axes},rx,tx")
            for axes in ("n,n,n", "n,n,freq", "n,freq,n", "n,symbol,freq")
        ),
    ],
    "estimate": [{}, {"pilots": 10}, {"csi_error": 0.01}, {"pilots": 2}, {"csi_error": 0.05}],
    "detector": ["sphere", "sphere:max_nodes=9", "kbest:k=2", "kbest:k=2,mmse=1"],
    "method": ["count"],
    "fec": [
        *(
            f"nr-ldpc:k=24,n=48{more}"
            for more in ("", ",bg=1", ",rv=3", ",iterations=2", ",sum_product=1")
        ),
        *("conv:k=18", None),
    ],
    "iterations": [1, 2],
    "coherence": [1, 2, "2slots", "3slots", "frame"],
    "mapping": ["time", "frequency"],
    "interleaver": ["random", "nr", "none"],
}
USUAL = {name: values[0] for name, values in CHOICES.items()}

# Why a combination of those may be refused. Any other error is a fault.
REFUSALS = [
    *("give fec=", "coherence is for flat channels", "a mapping places slots on subcarriers"),
    "KBest with k = 2 needs",
]


def run(link):
    """The point, or None for a link that is refused."""
    link = {name: value for name, value in link.items() if name != "estimate"} | link["estimate"]
    try:
        return stbc.simulate(**link, snr_db=2, max_trials=60, workers=1)[0]
    except ValueError as error:
        if not any(reason in str(error) for reason in REFUSALS):
            raise
        return None


def assert_a_hash_has_one_count(links):
    counts = {}
    for result in filter(None, map(run, links)):
        found = result.errors, result.bit_errors, result.unsettled, result.cer_high
        assert counts.setdefault(result.setup, found) == found, result
    return counts


def test_every_option_is_among_the_choices():
    assert set(OPTIONS) < set(CHOICES)


@pytest.mark.slow
@pytest.mark.parametrize("fec", [USUAL["fec"], None])
def test_channels_and_estimates_that_give_other_counts_have_other_hashes(fec):
    links = [
        USUAL | {"fec": fec, "channel": channel, "estimate": estimate}
        for channel in CHOICES["channel"]
        for estimate in CHOICES["estimate"][:3]
    ]
    assert len(assert_a_hash_has_one_count(links)) > 50


@pytest.mark.slow
@settings(max_examples=8)
@given(st.fixed_dictionaries({name: st.sampled_from(own) for name, own in CHOICES.items()}))
def test_no_change_of_one_option_keeps_the_hash_and_changes_the_counts(link):
    for name in OPTIONS:  # leave out those that do not suit it
        link = link if run(link) else link | {name: USUAL[name]}
    link = link if run(link) else link | {name: USUAL[name] for name in OPTIONS}
    assume(run(link))
    changes = [
        link | {name: value} for name in CHOICES.keys() - {"channel"} for value in CHOICES[name][:3]
    ]
    assert len(assert_a_hash_has_one_count(changes)) > 5


@pytest.mark.slow
def test_a_model_that_equals_rayleigh_is_sampled_otherwise():
    link = {"channel": ["rayleigh", "kronecker:tx=0"], "method": "stratified", "max_trials": 50}
    assert len(set(stbc.simulate("alamouti", "4qam", 10, **link).setup)) == 2


@pytest.fixture
def out(tmp_path):
    return Path(shutil.copy(ESTIMATES, tmp_path / "run.csv"))


@pytest.mark.parametrize(
    ("row", "options"), [(0, {"pilots": 10}), (1, {"csi_error": 0.01}), (2, {"channel": Noisy()})]
)
def test_an_old_uncoded_run_with_an_estimate_carries_on(out, row, options):
    stored = stbc.load_results(out)
    old, seen = stored[row], []
    link = "alamouti", "16qam", old.snr_db
    new = stbc.simulate(*link, **options, max_errors=40, out=out, progress=seen.append)
    assert (seen[0].trials, seen[0].bit_errors) == (old.trials, old.bit_errors)
    assert new == stbc.simulate(*link, **options, max_errors=40)
    assert list(stbc.load_results(out)) == [*stored[:row], *new, *stored[row + 1 :]]


def test_two_old_estimates_that_shared_a_hash_are_two_curves():
    assert len({line.split(",")[23] for line in ESTIMATES.read_text().splitlines()[1:3]}) == 1
    assert len(set(stbc.merge(ESTIMATES)[:2].setup)) == 2


def test_an_old_coded_run_with_an_estimate_is_marked_and_not_extended(out, run):
    with pytest.warns(UserWarning, match=r"outdated rows \(1\)"):
        (old,) = stbc.load_results(out).select(outdated=True)
    (new,) = stbc.simulate("golden", "4qam", 6, pilots=2, fec="conv:k=50", max_errors=40, out=out)
    assert list(stbc.merge(out).select(channel=old.channel)) == [old, new]
    assert (old.errors, new.outdated, "outdated" in repr(old)) == (20, False, True)
    printed = run("compare", "run.csv")
    assert ("(outdated)" in printed.stdout, "has been corrected" in printed.stderr) == (True, True)


def test_so_is_one_of_a_users_channel_that_now_states_its_error(tmp_path, caplog):
    class Unstated(Noisy):
        label = "noisy"

    link = {"fec": "conv:k=20", "max_errors": 5, "out": tmp_path / "run.csv"}
    (old,) = stbc.simulate("golden", "4qam", 6, channel=Unstated(), **link)
    as_format_3 = re.sub(r" / parts .*", ",stbc-results-3", link["out"].read_text())
    link["out"].write_text(as_format_3.replace(old.setup, OLD_SETUP))
    stbc.simulate("golden", "4qam", 6, channel=Noisy(stated=True), **link)
    assert list(stbc.load_results(link["out"]).outdated) == [True, False]
    caplog.set_level("INFO", "stbc")
    stbc.simulate("golden", "4qam", 6, channel=Noisy(0, stated=True), **link)
    assert "same labels but another hash" in caplog.text


@pytest.mark.slow
def test_an_old_file_shows_what_can_be_known_of_it(tmp_path):
    stored = stbc.load_results(ESTIMATES)
    with pytest.warns(UserWarning, match="coherence='8slots'"):
        stbc.compare(stored.select(coherence=4))
    assert math.isnan(stored[-1].cut_frames)
    new = stbc.simulate(
        "alamouti", "4qam", [2, 4], channel=stbc.Rician(np.pi), out=tmp_path / "a.csv"
    )
    for results in (stored[3:5], new, tmp_path / "a.csv"):
        ax = stbc.plot(results, out=tmp_path / "a.svg", theory=True)
        assert "exact, for ML decoding" in [text.get_text() for text in ax.get_legend().texts]


def test_rows_whose_labels_differ_are_never_pooled_or_relabelled(tmp_path):
    def simulate(name, seed):
        channel = stbc.Measured(GRIDS[:, 0, 0], name)
        return stbc.simulate("golden@4qam", snr_db=2, channel=channel, seed=seed, out=out)

    out = tmp_path / "run.csv"
    with warnings.catch_warnings(action="error"):
        first = simulate("lab", 0)
    with pytest.warns(UserWarning, match="with the channel lab and not office"):
        others = [*simulate("office", 0), *simulate("office", 1)]
    assert list(stbc.load_results(out)) == [*first, *others]
    assert [(r.channel, r.seed) for r in stbc.merge(out)] == [("lab", 0), ("office", "0+1")]


@pytest.fixture
def corrected(tmp_path):
    """Rows of format 4, some of which were wrong."""
    return Path(shutil.copy(ESTIMATES.with_name("results-v4-corrected.csv"), tmp_path / "run.csv"))


def test_corrected_rows_open_whole_and_say_so(corrected):
    with warnings.catch_warnings(record=True, action="always") as caught:
        stored = stbc.load_results(corrected)
    assert list(stored.trials) == [103, 125, 20163, 826, 30, 50, 50, 50, 50]
    assert list(np.flatnonzero(stored.outdated)) == [1, 4]
    causes = "rare channels of a fibre", "a budget that was not kept", "high loss", "axis symbol"
    assert [cause in str(w.message) for cause, w in zip(causes, caught, strict=True)] == [True] * 4
    stbc.save_results([], corrected)  # in the newest format, which must forget none of that
    with warnings.catch_warnings(record=True, action="always") as again:
        assert stbc.load_results(corrected) == stored
    assert [str(w.message) for w in again] == [str(w.message) for w in caught]


def test_rows_on_a_recording_are_marked_or_continued_when_they_are_run_again(corrected):
    H, stored = gaussian(np.random.default_rng(0), 5, 8, 2, 2), stbc.load_results(corrected)
    long, short = (
        stbc.Measured(H[:symbols], name, axes="symbol,freq,rx,tx")
        for name, symbols in (("long.npy", 5), ("short.npy", 2))
    )
    link = {"mapping": "frequency", "max_trials": 60, "out": corrected}
    stbc.simulate("golden", "4qam", 3, channel=[long, short], fec="nr-ldpc:k=32,n=64", **link)
    stbc.simulate(["golden", "vblast-2"], "4qam", 3, channel=long, **link)
    with warnings.catch_warnings(record=True, action="always") as caught:
        rows = stbc.merge(corrected)[5:]
    assert [(row.trials, row.outdated) for row in rows] == [
        *((50, True), (60, False), (50, True), (60, False)),
        *((60, False), (60, False)),
    ]
    assert (rows[0].errors, rows[2].errors) == (stored[5].errors, stored[7].errors)
    assert [str(w.message).count("first symbol") for w in caught] == [0, 0, 1, 0]


def test_ml_estimates_for_a_mismatched_detector_are_marked_when_they_are_run_again(tmp_path):
    def turned(code, points):
        return stbc.SphereDecoder(code, stbc.Constellation(points.points * np.exp(0.25j)))

    out = shutil.copy(ESTIMATES.with_name("results-v4-mismatch.csv"), tmp_path / "run.csv")
    stored = stbc.load_results(out)  # two rows of `turned`, and one of a matched detector
    with pytest.warns(UserWarning, match=r"outdated rows \(2\).* other points"):
        (new,) = stbc.simulate("golden", "4qam", 30, detector=turned, max_errors=20, out=out)
    rows = stbc.load_results(out)
    assert list(rows.outdated) == [True, True, False, False]
    assert list(rows.cer) == [*stored.cer, new.cer]
    assert new.cer > 1e4 * stored[0].cer


@pytest.mark.slow
def test_rows_in_a_fibre_are_checked_when_they_are_run_again(corrected):
    stored, link = stbc.load_results(corrected), {"method": "stratified", "out": corrected}
    (right,) = stbc.simulate("golden", "4qam", 23, channel="pdl:db=20", **link)
    (too_low,) = stbc.simulate("silver", "4qam", 29, channel="pdl:db=20", **link)
    assert (right, right.cer_high) == (stored[3], stored[3].cer_high)
    assert (too_low.is_lower_bound, stored[2].is_lower_bound) == (True, False)
    new = stbc.simulate("jafarkhani", "4qam", [6, 10.5], channel="mdl:db=12", **link)
    assert list(stbc.merge(corrected).select(code="jafarkhani")) == [*new, stored[1]]

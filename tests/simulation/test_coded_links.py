"""Frames through whole links, and the OFDM channel."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from links import Repetition, gaussian
from scipy import special
from theory import assert_rate, diversity_ber

import stbc
from stbc._channels.layout import Layout

pytestmark = pytest.mark.filterwarnings("ignore:These curves get unequal")

LDPC = "nr-ldpc:k=64,n=128"


def frames(code="golden@4qam", snr_db=4, **options):
    return stbc.simulate(code, snr_db=snr_db, **{"fec": LDPC, "max_errors": 60} | options)


@pytest.mark.parametrize("profile", "abcde")
def test_a_tdl_channel_has_its_power_and_its_correlations(profile):
    channel = stbc.TDL(profile, delay=400e-9, doppler=900, spacing=15e3)
    subcarriers, symbols = np.array([0, 1, 9, 40, 0, 0, 0, 9]), np.array([0, 0, 0, 0, 1, 6, 13, 6])
    H = channel.sample_grid(np.random.default_rng(0), 40_000, 2, 1, subcarriers, symbols)[..., 0]
    turns, powers = 900 * symbols / 14e3, np.append(channel.powers, channel.direct_power)
    scattered = np.exp(-2j * np.pi * np.outer(15e3 * subcarriers, channel.delays)) @ channel.powers
    direct = channel.direct_power * np.exp(2j * np.pi * 0.7 * turns)
    found = np.mean(H * H[:, :1, :1].conj(), axis=0)
    np.testing.assert_allclose(
        found[:, 0], scattered * special.j0(2 * np.pi * turns) + direct, atol=0.02
    )
    np.testing.assert_allclose(found[:, 1], direct, atol=0.02)  # between antennas
    np.testing.assert_allclose(np.mean(np.abs(H) ** 2, axis=0), 1, atol=0.02)
    delays = np.append(channel.delays, 0)
    assert (powers @ delays**2 - (powers @ delays) ** 2) ** 0.5 == pytest.approx(400e-9, rel=0.01)
    assert (channel.direct_power > 0.8) == (profile in "de")


@pytest.mark.parametrize("profile", ["a30", "b100", "c300"])
def test_a_conformance_profile_has_the_delay_spread_in_its_name(profile):
    channel = stbc.channel(f"tdl-{profile}")
    mean, square = (channel.powers @ channel.delays**power for power in (1, 2))
    assert (square - mean**2) ** 0.5 == pytest.approx(int(profile[1:]) * 1e-9, rel=0.005)


def test_setting_the_delay_or_the_spacing_changes_the_channel():
    channel = stbc.TDL("c", delay=1e-6, doppler=900)
    channel.delay, channel.spacing = 10e-9, 15e3
    assert frames(channel=channel) == frames(channel="tdl-c:delay=10e-9,doppler=900,spacing=15e3")


def test_a_tdl_channel_correlates_its_antennas_as_kronecker_does():
    tx, rx = np.array([[1, 0.6j], [-0.6j, 1]]), 0.5 ** np.abs(np.subtract.outer(range(3), range(3)))
    channel, rng = stbc.TDL("b", tx=tx, rx=0.5, doppler=50), np.random.default_rng(0)
    on_grid = channel.sample_grid(rng, 60_000, 3, 2, np.array([0, 30]), np.array([0, 9]))[:, 1]
    for H in (on_grid, channel.sample(rng, 60_000, 3, 2)):
        flat = H.reshape(-1, 6)
        np.testing.assert_allclose(flat.T @ flat.conj() / len(flat), np.kron(rx, tx), atol=0.02)


def test_the_frequency_mapping_wraps_to_the_next_symbol():
    subcarriers, symbols = Layout(3, 2, 1, 1, True, 1, "frequency").places(3)
    assert (subcarriers.tolist(), symbols.tolist()) == (
        [[0, 1], [2, 0], [1, 2]],
        [[0, 0], [0, 1], [1, 1]],
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("link", "options", "snr_db", "trials", "errors"),
    [
        ("golden@4qam", {"fec": "nr-ldpc:k=512,n=1024"}, 3.5, 900, 537),
        ("golden@4qam", {"fec": "nr-ldpc:k=768,n=1024", "coherence": "frame"}, 11, 7100, 500),
        ("vblast-2@16qam", {"fec": "nr-ldpc:k=512,n=1024", "channel": "tdl-c"}, 12, 1900, 501),
        ("alamouti@16qam", {"rx": 1, "channel": "tdl-a:100e-9,1500,15e3"}, 22, 120_000, 2152),
    ],
)
def test_links_are_within_0_3_db_of_sionnas_counts(link, options, snr_db, trials, errors):
    snrs = [snr_db - 0.3, snr_db + 0.3]
    worse, better = stbc.simulate(
        link, snr_db=snrs, max_errors=1000 if "fec" in options else 8000, **options
    )
    assert worse.cer > errors / trials > better.cer


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "branches"),
    [
        ({}, 3),
        ({"coherence": "frame"}, 1),
        ({"coherence": 50}, 1),
        ({"channel": "tdl-b:delay=0"}, 1),
        ({"channel": "tdl-b:subcarriers=1"}, 1),
    ],
)
def test_a_users_repetition_code_has_the_diversity_of_its_channels(options, branches):
    (result,) = frames("siso@bpsk", 0, fec=Repetition(1, 3), max_errors=2500, **options)
    assert_rate(result.cer, diversity_ber(3 / branches, branches), result.errors)
    assert (result.ber, result.ebn0_db) == (result.cer, pytest.approx(10 * np.log10(3)))


@pytest.mark.slow
def test_two_codewords_share_a_channel_and_the_third_has_its_own():
    (result,) = frames("siso@bpsk", 0, fec=Repetition(1, 3), coherence=2, max_errors=2500)
    assert_rate(result.cer, 2 * diversity_ber(2, 1) - diversity_ber(1, 1), result.errors)


def test_filling_costs_energy_and_is_no_information():
    (result,) = frames("golden@16qam", 3, fec="conv:k=20")  # 52 bits in 4 codewords
    assert (result.bits, result.slots) == (20, 8)
    assert result.ebn0_db == pytest.approx(3 - 10 * np.log10(20 / 8))
    assert np.isnan([result.ser, result.symbol_errors]).all()


@pytest.mark.parametrize(("fec", "snr_db"), [("conv:k=250", 10), ("nr-ldpc:k=256,n=512", 10)])
def test_feedback_helps(fec, snr_db):
    once, again = frames(
        "vblast-2@16qam", snr_db, fec=fec, iterations=[1, 4], max_errors=200, max_trials=1500
    )
    assert again.cer_high < 0.7 * once.cer_low


def test_an_uncoded_tdl_channel_that_stands_still_is_rayleigh():
    (result,) = stbc.simulate("alamouti", "bpsk", 5, rx=1, channel="tdl-c", max_errors=3000)
    assert_rate(result.ber, diversity_ber(10**0.5 / 2, 2), result.errors / 1.2)


@pytest.mark.slow
def test_every_part_goes_with_other_sizes_of_code():
    """Only that they fit together. `test_plain_link.py` holds their error rates."""
    results = frames(
        ["siso@8psk", "ostbc3@16qam", "perfect3@4hex"],
        45,
        fec=["none", "conv:k=30,rate=3/4", "nr-ldpc:k=40,n=90"],
        channel=["rician:k=1", "tdl-d:delay=3e-6,doppler=2000,subcarriers=5"],
        detector=["sphere", "kbest:k=8", "mmse"],
        iterations=2,
        coherence="5slots",
        mapping=["time", "frequency"],
        interleaver="nr",
        pilots=3,
        max_trials=12,
    )
    assert len(results) == 3 * 3 * 3 * 3
    assert (results.trials.min(), results.errors.sum()) == (12, 0)


def test_with_a_fixed_error_of_the_estimate_errors_still_fall_with_the_snr():
    link = "vblast-2@16qam", [14, 20, 32]
    rates = frames(*link, fec="nr-ldpc:k=256,n=512", csi_error=0.05, max_trials=1000).errors
    assert rates[0] >= rates[1] > 2 * rates[2]


class Blurred(stbc.Rayleigh):
    def estimate(self, rng, H, noise_var):
        return stbc.Estimated(stbc.Rayleigh(), error_var=0.1).estimate(rng, H, noise_var)


def test_a_users_channel_can_state_its_error_variance():
    class Stated(Blurred):
        def error_variance(self, noise_var):
            return 0.1

    link = "vblast-2@16qam", 25
    (ours,), (stated,) = frames(*link, csi_error=0.1), frames(*link, channel=Stated())
    with pytest.warns(UserWarning, match="Define error_variance"):
        (trusting,) = frames(*link, channel=Blurred())
    assert (stated.trials, stated.bit_errors) == (ours.trials, ours.bit_errors)
    assert trusting.cer_low > stated.cer_high


def test_cut_searches_show_in_the_saved_result(tmp_path):
    link, out = ("golden@64qam", 18), tmp_path / "run.csv"
    with pytest.warns(RuntimeWarning, match="stopped at max_nodes"):
        frames(*link, max_nodes=10, out=out, workers=2)
    frames(*link, out=out, max_errors=20)
    cut, whole = stbc.load_results(out)
    assert (cut.cut_frames, cut.unsettled) == (cut.trials, cut.errors)
    assert (whole.cut_frames, whole.unsettled) == (0, 0)
    assert cut.cer_low < whole.cer < cut.cer / 1.5
    labels = [row.label for row in stbc.compare(out)]
    assert labels == ["sphere:max_nodes=10 (some trials unsettled)", "sphere"]


@pytest.mark.slow
def test_a_found_range_steps_back_into_a_waterfall():
    link = {"fec": "wifi-ldpc:n=1944,rate=1/2", "channel": "none", "max_errors": 60}
    found = frames("siso@4qam", None, **link, min_rate=0.1)
    (row,) = stbc.compare(found, 0.1)
    worse, better = frames("siso@4qam", [row.snr_db - 0.1, row.snr_db + 0.1], **link, seed=1)
    assert any(found.snr_db % 1)
    assert worse.cer > 0.1 > better.cer


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (
            {"fec": None, "method": "importance", "max_nodes": 5, "max_errors": 100},
            "max_nodes has no",
        ),
        ({"fec": None, "channel": "tdl-c:delay=1e-6"}, "The delay of tdl-c"),
        ({"channel": "tdl-c:subcarriers=1"}, "The delay of tdl-c"),
        ({"code": "vblast-2@4qam", "channel": "tdl-c:doppler=9"}, "The doppler of tdl-c"),
        ({"channel": "tdl-c:delay=0,spacing=15e3"}, "The spacing of tdl-c"),
        ({"channel": "tdl-c:subcarriers=99"}, "uses only 16 of the 99"),
        ({"channel": "tdl-c:delay=0", "mapping": "frequency"}, "mapping has no effect"),
        ({"code": "siso@4qam", "channel": "tdl-c", "mapping": "frequency"}, "with one slot"),
        ({"channel": "none", "coherence": 4}, "does not fade"),
        ({"channel": "kronecker:rx=0.5", "rx": 1}, "rx= has no effect"),
        ({"code": "siso@4qam", "channel": "tdl-a30:tx=0.5"}, "tx= has no effect"),
        ({"code": "golden@8qam", "interleaver": "nr"}, "The last 2 are sent after"),
        ({"detector": "sphere:max_nodes=1e6", "max_nodes": 10**7}, "replaces the budget"),
        ({"channel": "rician:k=1,k=2"}, "k is given twice"),
        ({"coherence": [2, "2"]}, "give the same curve"),
        ({"channel": "tdl-c:doppler=9,subcarriers=8", "mapping": "frequency"}, ""),
    ],
)
def test_an_option_with_no_effect_is_noted(options, said, caplog):
    caplog.set_level("INFO", "stbc")
    frames(**options, max_trials=1)
    notes = " ".join(text for text in caplog.messages if not text.startswith("Compiling"))
    assert said in notes if said else not notes


def test_seeds_saving_resuming_and_merging(tmp_path):
    out, link = tmp_path / "run.csv", {"channel": "tdl-a:doppler=500", "iterations": 2}
    frames(**link, max_trials=100, out=out)
    whole = frames(**link, max_errors=200, workers=1)
    assert frames(**link, max_errors=200, workers=3, out=out) == whole == stbc.load_results(out)
    assert whole[0].errors == 200
    others = [
        frames(**link, seed=1),
        frames(channel=link["channel"]),
        frames(**link, mapping="frequency"),
    ]
    assert list(stbc.merge([out, others]).seed) == ["0+1", "0", "0"]


def test_two_codes_of_one_name_do_not_mix():
    class Other(Repetition):
        label = Repetition(4, 2).label

        def decode(self, llr):
            return llr[:, : self.k] < 0

    assert len(stbc.merge([frames(fec=Repetition(4, 2)), frames(fec=Other(4, 2))])) == 2


class Inverted(Repetition):
    def decode(self, llr):
        return ~super().decode(llr)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fec": None, "iterations": 2}, "give fec="),
        ({"fec": None, "coherence": 4}, "give fec="),
        ({"coherence": "frame", "channel": "tdl-a"}, "sets its own"),
        ({"coherence": "slot"}, "or 'frame'"),
        ({"coherence": "0slots"}, "at least 1"),
        ({"fec": None, "interleaver": "nr"}, "give fec="),
        ({"interleaver": "block"}, "'random', 'nr' or 'none'"),
        ({"channel": "tdl-a30:delay=1e-6"}, "tdl-a30 has fixed delays"),
        ({"mapping": "frequency"}, "needs a TDL channel"),
        ({"method": "stratified"}, "not for frames"),
        ({"fec": None, "method": "stratified", "channel": "tdl-a:doppler=9"}, "changes within"),
        ({"channel": "tdl-c:delay=-1e-9"}, "delay spread, in seconds"),
        ({"channel": "tdl-c:delay=300"}, "as in 300e-9"),
        ({"channel": "tdl-f"}, "tdl-d, tdl-e"),
        ({"fec": "conv:k=32768", "rx": 256, "channel": "tdl-a:doppler=1"}, "past the limit"),
        ({"fec": "conv:k=9000", "channel": "tdl-a:doppler=3e4,subcarriers=1"}, "512 times"),
        ({"fec": Repetition(4, 2), "iterations": 2}, "defines no decode_soft"),
        ({"fec": Inverted(4, 2)}, "positive LLR to mean the bit 0"),
        ({"fec": Repetition(2**17, 2)}, "at most 131,072"),
    ],
)
def test_what_does_not_go_together_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        frames(**options)


@pytest.mark.parametrize(
    ("fec", "slots"), [*itertools.product([LDPC, "conv:k=77,rate=2/3"], [1, 2])]
)
def test_a_file_comes_back_whole_through_noise(in_scratch, fec, slots):
    rng, order = np.random.default_rng(0), "random" if fec != LDPC else ("nr", "none")[slots - 1]
    Path("sent.bin").write_bytes(rng.bytes(999))
    stbc.encode_file("golden", "8qam", "sent.bin", "x.npz", fec=fec, interleaver=order)
    X = np.load("x.npz")["X"]
    H = gaussian(rng, len(X), slots, 2, 2)
    Y = (H @ X.mT[..., None])[..., 0].mT + 0.25 * gaussian(rng, *X.shape)
    np.savez("link.npz", Y=Y, H=H, num_bits=8 * 999)
    link = "golden", "8qam", "link.npz", "link.npz:n,time,rx,tx", "back.bin"
    stbc.decode_file(*link, noise_var=0.0625, fec=fec, iterations=slots, interleaver=order)
    assert Path("back.bin").read_bytes() == Path("sent.bin").read_bytes()
    with pytest.raises(ValueError, match="any outer code"):
        stbc.decode_file(*link)
    with pytest.raises(ValueError, match="noise variance"):
        stbc.decode_file(*link, fec=fec)


def test_frames_that_fail_their_checks_are_counted(in_scratch):
    np.save("bits.npy", np.arange(640) % 3 == 0)
    stbc.encode_file("siso", "4qam", "bits.npy", "x.npy", fec=LDPC)
    Y = np.load("x.npy")
    Y[128:192] = gaussian(np.random.default_rng(0), 64, 1, 1)
    np.savez("link.npz", Y=Y, H=np.ones((1, 1)))
    with pytest.warns(UserWarning, match="1 of 10 frames fail.*frame 3"):
        stbc.decode_file(
            "siso", "4qam", "link.npz", "link.npz", "back.npy", noise_var=0.3, fec=LDPC
        )


@pytest.mark.slow
def test_tables_and_plots_say_frame(run, tmp_path):
    link = f"golden vblast-2 --bpcu 4 --fec {LDPC} --min-rate 0.1 --max-errors 40 --plot a.svg"
    printed = run("simulate", *link.split()).stdout
    assert all(text in printed for text in (" FER ", "At a frame error rate of 0.1"))
    assert "Frame error rate" in (tmp_path / "a.svg").read_text()

"""Channels on an OFDM grid that are a user's own, or come from a file."""

import numpy as np
import pytest
from links import TwoRays, gaussian
from scipy import linalg, special
from theory import assert_rate

import stbc

LDPC = "nr-ldpc:k=64,n=128"
# (n, symbol, freq, rx, tx)
GRIDS = gaussian(np.random.default_rng(0), 30, 4, 8, 2, 2) * np.linspace(1, 2, 8)[:, None, None]


def counts(channel, code="golden@4qam", **options):
    (result,) = stbc.simulate(code, snr_db=4, channel=channel, **{"max_errors": 50} | options)
    return result.trials, result.bit_errors


@pytest.mark.parametrize(
    ("array", "axes"),
    [
        (GRIDS.T, "tx,rx,freq,symbol,n"),
        (
            GRIDS.reshape(5, 6, 4, 8, 1, 2, 1, 2).transpose(0, 1, 5, 4, 7, 2, 3, 6)[..., 0],
            "n,n,rx,n,tx,symbol,freq",
        ),
        (GRIDS.reshape(30, 32, 4), "n,symbol=4+freq,rx+tx"),
    ],
)
def test_a_frame_meets_the_same_grid_in_any_order_of_axes(in_scratch, array, axes):
    np.save("h.npy", array)
    assert isinstance(stbc.channel(f"h.npy:{axes}", 2), stbc.GridChannel)
    assert counts(f"h.npy:{axes}", fec=LDPC) == counts(stbc.Measured(GRIDS), fec=LDPC)
    as_n = axes.replace("freq", "n").replace("symbol", "n")
    assert counts(f"h.npy:{axes}") == counts(f"h.npy:{as_n}")
    with pytest.warns(
        UserWarning, match="takes a new random matrix.*name it freq.*coherence='frame'"
    ):
        counts(f"h.npy:{as_n}", fec=LDPC)


def test_a_frame_takes_one_entry_so_it_shares_its_fate():
    """Half of the packets are all but silent. Drawn codeword by codeword, they would be mixed."""
    packets = np.array([1e-3, 1]).reshape(2, 1, 1, 1) * np.ones((2, 16, 1, 1))
    (result,) = stbc.simulate("siso@4qam", snr_db=15, fec=LDPC, channel=stbc.Measured(packets))
    assert_rate(result.cer, 0.5, 2 * result.errors)


@pytest.mark.slow
def test_inspect_shows_the_correlation_across_the_grid(run, tmp_path):
    places = np.arange(24), np.zeros(24, int)
    H = TwoRays().sample_grid(np.random.default_rng(0), 3000, 2, 2, *places)
    np.save(tmp_path / "h.npy", H.swapaxes(0, 1))
    (reading,) = stbc.inspect(f"{tmp_path}/h.npy:freq,n,rx,tx").readings
    expected = {d: abs(np.cos(np.pi * d / 8)) for d in (1, 2, 4, 8, 16)}
    assert (reading.subcarriers, reading.symbols) == (24, None)
    assert reading.freq_correlation == pytest.approx(expected, abs=0.02)
    assert "across freq  0.92 at 1, 0.71 at 2" in run("inspect", "h.npy:freq,n,rx,tx").stdout
    assert stbc.load_array(f"{tmp_path}/h.npy:freq,n,rx,tx").shape == H.shape


def test_the_part_of_a_grid_that_a_frame_meets_is_described(caplog):
    caplog.set_level("INFO", "stbc")
    counts(stbc.Measured(GRIDS[:, 0]), fec="nr-ldpc:k=8,n=16")
    assert (
        "first 2 subcarriers and 2 symbols of measured. The mean power there is near 0.4"
        in caplog.text
    )
    with pytest.warns(UserWarning, match="on 1 of its 8 subcarriers.*number 8"):
        counts(stbc.Measured(GRIDS[:, 0] * np.append(np.ones(7), 1e-3)[:, None, None]))
    with pytest.warns(UserWarning, match="very many antennas"):
        stbc.Measured(np.ones((5, 2, 2, 56)))


class Notch(stbc.GridChannel):
    """No fading, and one of four subcarriers is weak."""

    subcarriers = 4
    powers = np.array([1.3, 1.3, 1.3, 0.1])

    def sample_grid(self, rng, count, num_rx, num_tx, subcarrier, symbol):
        return (
            np.ones((count, *subcarrier.shape, 1, 1)) * self.powers[subcarrier, None, None] ** 0.5
        )


@pytest.mark.parametrize("method", ["count", "stratified"])
def test_an_uncoded_codeword_may_lie_on_any_subcarrier(method):
    link = {"channel": Notch(), "method": method, "max_errors": 2000}
    (result,) = stbc.simulate("siso@bpsk", snr_db=8, **link)
    assert_rate(result.cer, special.ndtr(-np.sqrt(2 * 10**0.8 * Notch.powers)).mean(), 2000)


class Keyhole(stbc.TDL):
    def sample_grid(self, rng, count, num_rx, num_tx, subcarrier, symbol):
        return (
            super().sample_grid(rng, count, num_rx, 1, subcarrier, symbol).repeat(num_tx, axis=-1)
        )


@pytest.mark.slow
@pytest.mark.parametrize("method", ["count", "stratified"])
def test_every_method_uses_a_subclass_of_tdl(method):
    channels = [Keyhole("c"), "kronecker:tx=1", "tdl-c"]
    own, same, plain = stbc.simulate(
        "alamouti@4qam", snr_db=10, channel=channels, method=method, max_errors=500
    )
    assert_rate(own.cer, same.cer, 500, 500)
    assert (own.cer > 3 * plain.cer, own.setup != plain.setup) == (True, True)


class Correlated(stbc.TDL):
    def sample(self, rng, count, num_rx, num_tx):
        return stbc.Kronecker(0.9).sample(rng, count, num_rx, num_tx)


class RarelyMoving(TwoRays):
    def sample_grid(self, rng, count, num_rx, num_tx, subcarrier, symbol):
        H = super().sample_grid(rng, count, num_rx, num_tx, subcarrier, symbol)
        H[rng.random(count) < 2e-4] *= (-1) ** symbol[..., None, None]
        return H


def test_a_channel_that_rarely_changes_within_a_codeword_must_say_so():
    link, channel = {"fec": LDPC, "max_trials": 20_000, "max_errors": 20_000}, RarelyMoving()
    with pytest.raises(ValueError, match="set its attribute per_slot"):
        counts(channel, **link)
    channel.per_slot = True
    assert counts(channel, **link | {"max_trials": 100})[0] == 100


class InPlace(stbc.Rayleigh):
    def estimate(self, rng, H, noise_var):
        H += 0.1
        return H


def changed(channel, **attributes):
    vars(channel).update(attributes)
    return channel


@pytest.mark.parametrize(
    ("channel", "options", "message"),
    [
        (Correlated("c"), {}, "Override sample_grid instead"),
        (Correlated("c"), {"fec": None, "method": "stratified"}, "Override sample_grid instead"),
        (Correlated("c"), {"pilots": 2}, "Override sample_grid instead"),
        (Notch(), {}, r"must give shape \(\d+, 16, 2, 2, 2\), not \(\d+, 16, 2, 1, 1\)"),
        (changed(TwoRays(), subcarriers=0), {}, "subcarriers of TwoRays must be at least 1"),
        (TwoRays(), {"coherence": 2}, "sets its own"),
        (TwoRays(), {"pilots": 1}, "at least 2 pilots"),
        (
            stbc.Measured(GRIDS),
            {"fec": "conv:k=100"},
            "lasts 8 OFDM symbols here, but .* has only 4",
        ),
        (stbc.Measured(GRIDS[:, 0, 0]), {"mapping": "frequency"}, "a file with a freq axis"),
        (InPlace(), {}, "Return a new array"),
    ],
)
def test_what_would_be_ignored_or_misread_is_refused(channel, options, message):
    with pytest.raises(ValueError, match=message):
        counts(channel, **{"fec": LDPC} | options)


@pytest.mark.parametrize("axes", ["n,freq,rx", "n,freq,freq,rx,tx", "n,time,freq,rx,tx"])
def test_axes_that_do_not_fit_an_array(axes):
    with pytest.raises(ValueError, match="axes must be 5 names"):
        stbc.Measured(GRIDS, axes=axes)


def test_decode_has_no_grid(in_scratch):
    np.savez("link.npz", Y=np.ones((8, 2, 2), complex), H=GRIDS[0, 0])
    with pytest.raises(ValueError, match="for the channels of a simulation"):
        stbc.decode_file("golden", "4qam", "link.npz", "link.npz:H:freq,rx,tx", "bits.txt")


@pytest.mark.parametrize(
    ("level", "alpha", "beta"), [("low", 0, 0), ("medium", 0.3, 0.9), ("high", 0.9, 0.9)]
)
@pytest.mark.parametrize(("rx", "tx"), [(2, 4), (4, 2), (1, 4)])
def test_the_correlation_levels_are_those_of_the_standard(level, alpha, beta, rx, tx):
    exponents = {1: [0], 2: [0, 1], 4: [0, 1 / 9, 4 / 9, 1]}
    wanted = np.kron(
        *(linalg.toeplitz(r ** np.array(exponents[n])) for r, n in ((beta, rx), (alpha, tx)))
    )
    channel, rng = stbc.channel(f"TDL-A30:correlation={level.upper()}"), np.random.default_rng(0)
    place = np.array([5]), np.array([0])
    for H in (
        channel.sample(rng, 40_000, rx, tx),
        channel.sample_grid(rng, 40_000, rx, tx, *place),
    ):
        entries = H.reshape(len(H), -1)
        np.testing.assert_allclose(entries.T @ entries.conj() / len(H), wanted, atol=0.02)


@pytest.mark.parametrize(
    ("code", "options", "message"),
    [
        ("golden", "correlation=0.9", "must be 'low', 'medium' or 'high'"),
        ("golden", "correlation=high,rx=0.5", "either it or tx and rx"),
        ("vblast-3", "correlation=medium", "1, 2 or 4 antennas at each end, but this link has 3"),
    ],
)
def test_a_correlation_level_that_does_not_fit_is_refused(code, options, message):
    with pytest.raises(ValueError, match=message):
        stbc.simulate(code, "4qam", 0, channel=f"tdl-c:{options}")


def test_with_four_antennas_a_number_is_not_taken_for_the_standards(caplog):
    caplog.set_level("INFO", "stbc")
    stbc.simulate("ostbc4", "4qam", 0, rx=2, channel="tdl-a30:tx=0.3,rx=0.9", max_trials=1)
    assert [end in caplog.text for end in ("tx=0.3 is the", "rx=0.9 is the")] == [True, False]

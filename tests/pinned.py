"""The requests whose counts are pinned in `data/pinned.csv`. `tools/pin.py` adds a missing row."""

import numpy as np
from links import Repetition, TwoRays, gaussian

import stbc

GRIDS = gaussian(np.random.default_rng(0), 6, 2, 8, 2, 2)  # n, symbol, freq, rx, tx
LDPC = "nr-ldpc:k=32,n=64"


class Keyhole(stbc.Channel):
    def sample(self, rng, count, num_rx, num_tx):
        return gaussian(rng, count, num_rx, 1) @ gaussian(rng, count, 1, num_tx)


class LeastSquares(stbc.Detector):
    def detect(self, Y, H, noise_var):
        y, G = self.code.real_model(Y, H)
        x = np.linalg.solve(G.mT @ G, G.mT @ y[..., None])[..., 0]
        return self.constellation.nearest(x[:, 0::2] + 1j * x[:, 1::2])


def measured(axes, **options):
    return stbc.Measured(GRIDS, f"grids({axes})", axes=f"{axes},rx,tx", **options)


def spatial_modulation(**options):
    points = stbc.constellation("4qam").points
    return stbc.Codebook([np.outer(row, point) for row in np.eye(2) for point in points], **options)


def each(option, values, **others):
    """One request for each value of an option."""
    return [{option: value, **others} for value in values]


CODES = [
    *("golden", "golden-13", "golden-17", "golden-37", "vblast-2", "siso", "alamouti"),
    *("perfect2", "perfect3", "perfect4", "perfect5", "perfect6", "perfect7", "perfect8"),
    *("ostbc3", "ostbc4", "ostbc3-half", "ostbc4-half", "jafarkhani", "qostbc", "ciod", "lte4"),
    *("wimax-c", "damen-4", "damen-16", "damen-64", "tast3", "tast4", "silver", "sezginer-sari"),
    *("srinath-rajan", "improved4", "improved6", "srinath-rajan-4x2", "djabba", "mimo3d"),
    *("double-alamouti", "perfect4-rate2", "lte2", "wifi-stbc"),
]
POINTS = ["bpsk", "8qam", "32qam", "8psk", "4pam", "4hex", "8hex", "8hex-min", "16hex", "64hex"]
SOFT_DETECTORS = [
    *("sphere", "kbest:k=4", "kbest:k=4,mmse=1", "mmse", "mmse:strict=1", "zf", "zf:strict=1"),
    *("sic", "sic:zf=1", "pic", "pic:rounds=2", "ep", "ep:rounds=3,damping=0.5", "oamp"),
    *("oamp:rounds=3,damping=0.5", "exhaustive", "exhaustive:log_map=1"),
]
HARD_DETECTORS = ["lr", "lr:zf=1", "cascade", "cascade:k=4", LeastSquares]
FLAT_CHANNELS = [
    *("rayleigh", "rician:k=2", "rician:db=5", "kronecker:tx=0.6,rx=0.3", "none", "pdl:db=6"),
    *("mdl:db=9", Keyhole(), measured("n,n,n"), measured("n,n,n", unit_power=True)),
]
GRID_CHANNELS = [
    *("tdl-a", "tdl-b", "tdl-c", "tdl-d", "tdl-e", "tdl-a30", "tdl-b100", "tdl-c300"),
    "tdl-c:delay=1e-6,doppler=900,spacing=15e3,subcarriers=6,tx=0.5,rx=0.2",
    *("tdl-d:doppler=900", TwoRays(), measured("n,n,freq")),
]
OUTER_CODES = [
    *(f"{LDPC}{more}" for more in (",bg=1", ",rv=3", ",iterations=3", ",sum_product=1")),
    *("wifi-ldpc:n=648,rate=3/4", "wifi-ldpc:n=648,rate=1/2,iterations=5,sum_product=1"),
    *(
        "conv:k=30",
        "conv:k=30,rate=2/3",
        "conv:k=30,rate=3/4",
        "conv:k=29,rate=5/6",
        Repetition(20, 2),
    ),
]
DEEP = {"snr_db": 20, "max_errors": 100, "max_trials": 10**6}

# Each changes some of `USUAL`. A row is found by the text of these changes, so only add to them.
USUAL = {"code": "golden", "constellation": "4qam", "snr_db": 5, "max_trials": 100, "seed": 3}
REQUESTS = [
    *each("code", CODES, detector="mmse", snr_db=0),
    *each("constellation", POINTS, code="alamouti", detector="mmse", snr_db=0),
    *each("detector", SOFT_DETECTORS + HARD_DETECTORS, constellation="16qam", snr_db=14),
    *each("detector", SOFT_DETECTORS, fec=LDPC, iterations=2, snr_db=2),
    *each("detector", ["zf", "sic", "sic:zf=1", "pic", "lr"], constellation="bpsk", snr_db=0),
    {"detector": "sphere:max_nodes=12", "constellation": "16qam", "max_trials": 10},
    {"code": "perfect4", "constellation": "16qam", "snr_db": 16, "max_nodes": 300},
    {"code": "perfect3", "constellation": "8hex", "snr_db": 12},
    *each("channel", FLAT_CHANNELS + GRID_CHANNELS),
    *each("channel", FLAT_CHANNELS + GRID_CHANNELS, fec=LDPC, snr_db=2),
    *each("channel", GRID_CHANNELS, mapping="frequency"),
    *each("channel", GRID_CHANNELS, mapping="frequency", fec=LDPC, snr_db=2),
    {"channel": measured("n,symbol,freq")},
    {"channel": measured("n,symbol,freq"), "fec": LDPC, "snr_db": 2},  # a frame fills the grid
    *each("fec", OUTER_CODES, snr_db=4),
    *each("fec", ["conv:k=30", f"{LDPC},sum_product=1"], iterations=3, snr_db=2),
    *each("coherence", [2, "3slots", "frame"], fec=LDPC, snr_db=2),
    *each("interleaver", ["nr", "none"], fec=LDPC, constellation="16qam", snr_db=8),
    *each("fec", [None, LDPC], pilots=2),
    *each("fec", [None, LDPC], csi_error=0.1),
    {"channel": "tdl-c", "mapping": "frequency", "fec": LDPC, "pilots": 4},
    *each("rx", [1, 3], snr_db=3),
    {"max_trials": 40_000, "max_errors": 10**6},  # several blocks
    *each("code", [spatial_modulation(), spatial_modulation(messages=[0, 1] * 4, name="cosets")]),
    {"code": spatial_modulation(), "pilots": 2},
    {"code": spatial_modulation(), "channel": "tdl-c"},
    *each("method", ["importance", "stratified"], **DEEP),
    {"method": "importance", "max_errors": 100},  # which counts
    {"method": "importance", "code": "perfect3", "constellation": "8hex", "snr_db": 24}
    | {"max_errors": 2000, "max_trials": 2000},  # whose differences are too many to list
    {"method": "stratified", "channel": "rician:k=2", **DEEP, "snr_db": 14},
    *each(
        "detector", ["sic:strict=1", "pic:strict=1", "lr:strict=1"], constellation="bpsk", snr_db=0
    ),
    {"code": "ostbc4", "rx": 2, "channel": "tdl-a30:correlation=medium", "snr_db": 0},
    {"channel": measured("n,symbol,freq"), "mapping": "frequency"},  # which starts anywhere
    {"channel": measured("n,symbol,freq"), "fec": "conv:k=10", "mapping": "frequency", "snr_db": 0},
    *each("code", ["golden", "silver"], method="stratified", channel="pdl:db=6", **DEEP),
    {"method": "splitting", "snr_db": 14.5, "max_trials": 2},
    {"method": "splitting", "snr_db": 9, "max_trials": 1, "csi_error": 0.1}
    | {"fec": LDPC, "channel": "tdl-d"},
    {"detector": "sphere:precision=single", "fec": LDPC, "snr_db": 2},
    {"code": "hopping"},
    {"code": "golden-plus"},
    {"code": "golden-blocks2", "channel": "bands:n=4", "pilots": 2},
    {
        "code": "golden-blocks2",
        "channel": "tdl-c",
        "mapping": "frequency",
        "fec": LDPC,
        "snr_db": 2,
    },
    *each("fec", ["tcm:slots=8", "tcm:slots=8,states=4,parity=1,checks=1+2+3+4+5+6+7+1"], snr_db=1),
    {"fec": "tcm:slots=8,states=16", "code": "alamouti", "constellation": "32qam", "pilots": 4},
    *each("fec", ["ideal:k=24,n=32", "ideal:k=24,n=32,finite=1"]),
]


def name_of(changes):
    """Such as "channel=tdl-c mapping=frequency"."""
    return " ".join(f"{option}={_text(value)}" for option, value in changes.items())


def _text(value):
    if isinstance(value, type):
        return value.__name__
    return getattr(value, "label", getattr(value, "name", value))


def run(changes):
    """The one point of a request."""
    request = USUAL | changes
    if isinstance(request["code"], stbc.Codebook):
        del request["constellation"]
    (result,) = stbc.simulate(**request, workers=1)
    return result

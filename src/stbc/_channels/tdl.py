"""The tapped delay lines of 3GPP TR 38.901 and TS 38.101-4."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from stbc._channels.base import Nature
from stbc._channels.correlation import Correlation, StandardCorrelation
from stbc._channels.grid import MAX_SUBCARRIERS, GridChannel
from stbc._channels.layout import Layout
from stbc._channels.noise import complex_normal
from stbc._channels.tap_sums import Taps, TapSums
from stbc._common.attributes import Fixed
from stbc._common.checks import real_number, whole_number
from stbc._common.errors import InputError
from stbc._common.fingerprint import fingerprint
from stbc._common.types import ComplexArray, IntArray

DEFAULTS = {"delay": 300e-9, "doppler": 0.0, "spacing": 30e3, "subcarriers": 64}
# TR 38.901, 7.7.2: each tap's delay, in units of the delay spread, and its power in dB.
_SCALED = {
    "a": """
        0,-13.4 0.3819,0 0.4025,-2.2 0.5868,-4 0.461,-6 0.5375,-8.2 0.6708,-9.9 0.575,-10.5
        0.7618,-7.5 1.5375,-15.9 1.8978,-6.6 2.2242,-16.7 2.1718,-12.4 2.4942,-15.2
        2.5119,-10.8 3.0582,-11.3 4.081,-12.7 4.4579,-16.2 4.5695,-18.3 4.7966,-18.9
        5.0066,-16.6 5.3043,-19.9 9.6586,-29.7""",
    "b": """
        0,0 0.1072,-2.2 0.2155,-4 0.2095,-3.2 0.287,-9.8 0.2986,-1.2 0.3752,-3.4 0.5055,-5.2
        0.3681,-7.6 0.3697,-3 0.57,-8.9 0.5283,-9 1.1021,-4.8 1.2756,-5.7 1.5474,-7.5
        1.7842,-1.9 2.0169,-7.6 2.8294,-12.2 3.0219,-9.8 3.6187,-11.4 4.1067,-14.9
        4.279,-9.2 4.7834,-11.3""",
    "c": """
        0,-4.4 0.2099,-1.2 0.2219,-3.5 0.2329,-5.2 0.2176,-2.5 0.6366,0 0.6448,-2.2
        0.656,-3.9 0.6584,-7.4 0.7935,-7.1 0.8213,-10.7 0.9336,-11.1 1.2285,-5.1 1.3083,-6.8
        2.1704,-8.7 2.7105,-13.2 4.2589,-13.9 4.6003,-13.9 5.4902,-15.8 5.6077,-17.1
        6.3065,-16 6.6374,-15.7 7.0427,-21.6 8.6523,-22.8""",
    "d": """
        0,-0.2 0,-13.5 0.035,-18.8 0.612,-21 1.363,-22.8 1.405,-17.9 1.804,-20.1 2.596,-21.9
        1.775,-22.9 4.042,-27.8 7.937,-23.6 9.424,-24.8 9.708,-30 12.525,-27.7""",
    "e": """
        0,-0.03 0,-22.03 0.5133,-15.8 0.544,-18.1 0.563,-19.8 0.544,-22.9 0.7112,-22.4
        1.9092,-18.6 1.9293,-20.8 1.9589,-22.6 2.6426,-22.3 3.7136,-25.6 5.4524,-20.2
        12.0034,-29.8 20.6519,-29.2""",
}
_WITH_LINE_OF_SIGHT = ("d", "e")  # which is their first tap
# TS 38.101-4, B.2.1: the same with delays in nanoseconds.
_FIXED = {
    "a30": """
        0,-15.5 10,0 15,-5.1 20,-5.1 25,-9.6 50,-8.2 65,-13.1 75,-11.5 105,-11 135,-16.2
        150,-16.6 290,-26.2""",
    "b100": """
        0,0 10,-2.2 20,-0.6 30,-0.6 35,-0.3 45,-1.2 55,-5.9 120,-2.2 170,-0.8 245,-6.3
        330,-7.5 480,-7.1""",
    "c300": """
        0,-6.9 65,0 70,-7.7 190,-2.5 195,-2.4 200,-9.9 240,-8 325,-6.6 520,-7.1 1045,-13
        1510,-14.2 2595,-16""",
}
_FIXED_SPREADS = {"a30": 30e-9, "b100": 100e-9, "c300": 300e-9}
PROFILES = [*_SCALED, *_FIXED]


class TDL(GridChannel):
    """A 3GPP tapped delay line (TDL) on an OFDM grid, with Jakes' Doppler spectrum.

    Subcarriers do not interfere. A line of sight is the same for all antenna pairs. The mean power
    is 1. `sample` gives the channel at one place of the grid. To change the model in a subclass,
    override `sample_grid`.

    Parameters
    ----------
    profile : "a", "b", "c", "d", "e", "a30", "b100" or "c300"
        "d" and "e" have a line of sight. The last three are the conformance profiles of TS
        38.101-4.
    delay : float
        The RMS delay spread in seconds, up to 1e-3. The default is 300e-9. A conformance profile
        has a fixed delay spread, and does not accept this argument.
    doppler : float
        The largest Doppler shift in hertz, up to `spacing`.
    spacing : float
        The subcarrier spacing in hertz. A symbol with its cyclic prefix lasts 15 / (14 · spacing)
        seconds.
    subcarriers : int
        The width of the grid, up to 32,768.
    tx, rx : float or matrix
        The correlation between antennas in each scattered tap, as for `Kronecker`.
    correlation : "low", "medium" or "high"
        In place of `tx` and `rx`, a downlink level of TS 38.101-4, for 1, 2 or 4 antennas at each
        end. Two antennas have the correlation α at the transmitter and β at the receiver, where
        (α, β) is (0, 0), (0.3, 0.9) or (0.9, 0.9). Of four, those d places apart have α^(d²/9).

    Attributes
    ----------
    delays, powers : (taps,) float
        The delay in seconds, and the mean power, of each scattered tap.
    direct_power : float
        The power of the line of sight.

    Examples
    --------
    >>> stbc.TDL("c", delay=100e-9, doppler=50).label
    'tdl-c:delay=100e-9,doppler=50'
    >>> stbc.TDL("a30", correlation="medium").label
    'tdl-a30:correlation=medium'
    """

    profile = Fixed[str](is_kept=True)
    tx, rx, correlation = Fixed[ArrayLike](), Fixed[ArrayLike](), Fixed[str]()

    def __init__(
        self,
        profile: str,
        delay: float | None = None,
        doppler: float = 0.0,
        spacing: float = 30e3,
        subcarriers: int = 64,
        tx: ArrayLike = 0.0,
        rx: ArrayLike = 0.0,
        correlation: str | None = None,
    ) -> None:
        self.profile = str(profile).lower()
        if self.profile not in PROFILES:
            raise InputError(f"the profile must be one of {', '.join(PROFILES)}, not {profile!r}")
        self.spacing = spacing
        self.doppler = doppler
        self.subcarriers = whole_number(subcarriers, "subcarriers", most=MAX_SUBCARRIERS)
        self._correlation = Correlation(tx, rx)
        if correlation is not None:
            if self._correlation.given:
                raise InputError("correlation sets both ends, so give either it or tx and rx")
            self._correlation = StandardCorrelation(correlation)
        self.num_rx = self._correlation.num_rx or self.num_rx
        self._delay = _FIXED_SPREADS.get(self.profile, DEFAULTS["delay"])
        self.delays, self.powers, self.direct_power, _ = self._standard_taps()
        if delay is not None:
            self.delay = delay

    @property
    def delay(self) -> float:
        """The RMS delay spread in seconds. Setting it moves the taps."""
        return self._delay

    @delay.setter
    def delay(self, seconds: float) -> None:
        if self.profile in _FIXED:
            raise InputError(
                f"tdl-{self.profile} has fixed delays. To choose the delay spread, use "
                f"tdl-{self.profile[0]}"
            )
        self._delay = real_number(seconds, "the delay spread, in seconds as in 300e-9,", 0, 1e-3)
        self.delays = self._standard_taps().delays

    @property
    def doppler(self) -> float:
        """The largest Doppler shift in hertz."""
        return self._doppler

    @doppler.setter
    def doppler(self, hertz: float) -> None:
        self._doppler = real_number(hertz, "the Doppler shift, in hertz,", 0, self.spacing)

    @property
    def spacing(self) -> float:
        """The subcarrier spacing in hertz. Setting it also sets `symbol_time`."""
        return self._spacing

    @spacing.setter
    def spacing(self, hertz: float) -> None:
        self._spacing = real_number(hertz, "the spacing, in hertz as in 30e3,", 100, 1e9)
        self.symbol_time = 15 / (14 * self._spacing)

    def _standard_taps(self) -> Taps:
        table = (_SCALED | _FIXED)[self.profile]
        taps = np.array([tap.split(",") for tap in table.split()], float)
        delays = taps[:, 0] * (1e-9 if self.profile in _FIXED else self.delay)
        powers = 10 ** (taps[:, 1] / 10)
        powers /= powers.sum()
        if self.profile in _WITH_LINE_OF_SIGHT:
            return Taps(delays[1:], powers[1:], float(powers[0]), self.doppler)
        return Taps(delays, powers, 0.0, self.doppler)

    def _taps(self) -> Taps:
        """As they are now: a subclass may have set its own."""
        delays, powers = np.asarray(self.delays, float), np.asarray(self.powers, float)
        return Taps(delays, powers, self.direct_power, self.doppler)

    def _tap_sums(self, subcarrier: IntArray, symbol: IntArray) -> TapSums:
        places = subcarrier, self.spacing, symbol, self.symbol_time
        return TapSums(self._taps(), self._correlation, *places)

    def sample_grid(
        self,
        rng: np.random.Generator,
        count: int,
        num_rx: int,
        num_tx: int,
        subcarrier: IntArray,
        symbol: IntArray,
    ) -> ComplexArray:
        return self._tap_sums(subcarrier, symbol).draw(rng, count, num_rx, num_tx)

    def sample(
        self, rng: np.random.Generator, count: int, num_rx: int, num_tx: int
    ) -> ComplexArray:
        scattered = float(np.sum(self.powers)) if self._has_own_taps() else 1 - self.direct_power
        H = complex_normal(rng, (count, num_rx, num_tx), scattered)
        H = self._correlation.applied(H) if self._correlation.given else H
        H += math.sqrt(self.direct_power) * np.exp(2j * np.pi * rng.random((count, 1, 1)))
        return H

    def _has_own_taps(self) -> bool:
        ours, standard = (np.hstack(taps[:3]) for taps in (self._taps(), self._standard_taps()))
        return not np.array_equal(ours, standard)

    @property
    def label(self) -> str:
        options = []
        if self.profile in _SCALED:
            options.append(f"delay={self.delay * 1e9:g}e-9" if self.delay else "delay=0")
        for name in ("doppler", "spacing", "subcarriers"):
            if getattr(self, name) != DEFAULTS[name]:
                options.append(f"{name}={getattr(self, name):g}")
        options += self._correlation.options()
        label = f"tdl-{self.profile}:{','.join(options)}".removesuffix(":")
        if type(self).sample_grid is not TDL.sample_grid or self._has_own_taps():
            return f"{label} ({type(self).__name__.lower()}, modified)"
        return label

    def _nature(self) -> Nature:
        return Nature(has_subcarriers_option=True)

    def _remarks_on_antennas(self, layout: Layout) -> Iterator[str]:
        return self._correlation.unused_ends(layout)

    def identity(self, num_rx: int, num_tx: int) -> str:
        parts: list[object] = [self.profile, *(f"{getattr(self, name):.9g}" for name in DEFAULTS)]
        if isinstance(self._correlation, StandardCorrelation):
            parts += self._correlation.options()
        elif self._correlation.given:
            parts += self._correlation.ends.values()
        if self._has_own_taps() or self.symbol_time != 15 / (14 * self.spacing):
            delays, powers, direct_power, _ = self._taps()
            parts += [delays * 1e9, powers, f"{direct_power:.9g} {self.symbol_time:.9g}"]
        return fingerprint(*parts)

"""The design figures of a linear code."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from stbc._analysis.codebooks import worst_pair
from stbc._analysis.complexity import decoding_exponent
from stbc._analysis.determinants import SpectrumLine, smallest_difference
from stbc._analysis.differences import Steps
from stbc._analysis.energy import peak_to_average_db, shaping_loss_db
from stbc._analysis.ring import is_on_ring, note_if_off_ring
from stbc._channels.noise import entry_energies, noise_variance
from stbc._codes.codebook import Codebook
from stbc._codes.linear import SUITED, SpaceTimeCode, on_diagonal, tolerance_of
from stbc._codes.sparse_search import RANK_TOLERANCE
from stbc._common.errors import InputError
from stbc._common.notes import counted, note, warn
from stbc._common.precision import SINGLE
from stbc._common.types import ComplexArray
from stbc._constellations.constellation import Constellation
from stbc._constellations.named import constellation as named_constellation
from stbc._constellations.rounding import rounding_in, unrounded
from stbc._display.displayed import Printed
from stbc._display.tables import Table, matrix_text


@dataclass(frozen=True, kw_only=True)
class Analysis(Printed):
    """The properties of a code with one constellation, as `analyze` returns them.

    A codebook has no `rate` and no `shaping_loss_db`, so these are NaN. Its `min_det` is taken
    between words of different messages, at the scale E‖X‖² = Nt·T, and its `pair` holds the indices
    of those two words. `min_det_scale` names the scale. Do not compare determinants of different
    scales. For a code of several blocks, the rank, the determinants and the exponent are those of
    its blocks on a diagonal.

    Attributes
    ----------
    rate : float
        Symbols per channel use.
    bits_per_channel_use : float
    shaping_loss_db : float
        In dB. It is 0 for a unitary code, and infinite if the dispersion matrices are dependent.
    energy : (Nt, T) float
        The mean energy of each antenna in each slot.
    peak_to_average_db : float
        The peak-to-average power ratio of the worst antenna over all codewords, in dB.
    min_rank : int
        The lowest rank of a difference Δ of two codewords.
    min_det : float
        The lowest det ΔΔᴴ, with the constellation scaled to minimum distance 1.
    pair : two lists of K labels
        Two codewords whose difference has that rank and that determinant.
    exhaustive : bool
        Whether `min_rank` and `min_det` are proven. If not, they are the lowest values that a
        search found, so they are upper bounds.
    spectrum : list of SpectrumLine
        The ten lowest determinants. It is empty if there are too many differences to list.
    normalised_min_det : float
        `min_det` when the code's lattice has unit volume, and proven if that is. Papers on dense
        lattices compare this, or its square root. It is NaN unless the points are QAM or HEX.
    decoding_exponent : float
        ML decoding with square M-QAM needs about M to this power metrics, at most. The decoder
        lists some real coordinates, decodes the groups that they separate, and rounds the last
        coordinate of each.
    exponent_is_least : bool
        Whether it is proven that no other choice of those coordinates gives less. A decoder that
        splits the groups again may still need fewer metrics.

    Examples
    --------
    >>> analysis = stbc.analyze(stbc.code("golden"))
    >>> analysis.min_rank, round(analysis.min_det, 9), analysis.bits_per_channel_use
    (2, 0.2, 4.0)
    """

    code: str
    constellation: str
    rate: float
    bits_per_channel_use: float
    shaping_loss_db: float
    energy: list[list[float]]
    peak_to_average_db: float
    min_rank: int
    min_det: float
    pair: tuple[list[int], list[int]]
    exhaustive: bool
    spectrum: list[SpectrumLine]
    min_det_scale: str = "points 1 apart"
    normalised_min_det: float = math.nan
    decoding_exponent: float = math.nan
    exponent_is_least: bool = False

    def to_dict(self) -> dict[str, Any]:
        """The attributes as a dictionary for JSON. An infinite or NaN value becomes None.

        Examples
        --------
        >>> stbc.analyze(stbc.code("alamouti")).to_dict()["min_rank"]
        2
        """
        return {
            key: None if isinstance(value, float) and not math.isfinite(value) else value
            for key, value in dataclasses.asdict(self).items()
        }

    def _tables(self) -> list[Table]:
        is_linear, bits = not math.isnan(self.rate), counted(self.bits_per_channel_use, "bit")
        rate = f"{counted(self.rate, 'symbol')}, or {bits}," if is_linear else bits
        standing = "proven" if self.exhaustive else "best found, not proven"
        determinant = f"{self.min_det:.6g}"
        if not is_linear:
            determinant += ", at energy Nt·T: a linear code has another scale"
        caution = "" if self.exhaustive else ": the true one may be lower"
        energy = matrix_text((f"{e:.3f}" for e in row) for row in self.energy)
        pair = "\n".join(" ".join(map(str, word)) for word in self.pair)
        rows = [("Rate", f"{rate} per channel use")]
        if is_linear:
            rows.append(("Shaping loss", f"{self.shaping_loss_db:.3f} dB"))
        rows += [
            ("Peak to average", f"{self.peak_to_average_db:.3f} dB"),
            ("Energy, antenna × slot", energy),
            ("Minimum rank", f"{self.min_rank} ({standing})"),
            ("Minimum determinant", f"{determinant} ({standing}{caution})"),
            ("Worst pair, as labels" if is_linear else "Worst pair of words", pair),
        ]
        if not math.isnan(self.normalised_min_det):
            rows.insert(
                -1, ("Normalised determinant", f"{self.normalised_min_det:.6g} ({standing})")
            )
        if is_linear:
            least = "proven" if self.exponent_is_least else "best found, not proven"
            exponent = f"{self.decoding_exponent:g} ({least}), with one split into groups"
            rows.append(("Exponent of ML decoding", exponent))
        tables = [Table(f"{self.code} with {self.constellation}", rows)]
        if self.spectrum:
            lines = [
                (f"{line.determinant:.6g}", f"{line.differences:,}", f"{line.neighbours:.5g}")
                for line in self.spectrum
            ]
            tables.append(Table("", lines, ["determinant", "differences", "mean neighbours"]))
        return tables


def analyze(code: SpaceTimeCode | Codebook, constellation: Constellation | None = None) -> Analysis:
    """Its rate, energy, minimum rank and minimum determinant."""
    if isinstance(code, Codebook):
        if constellation is not None:
            raise InputError(f"{code.name} is a codebook, so it takes no constellation")
        analysis = _of_codebook(code)
    else:
        if constellation is None:
            constellation = named_constellation("4hex" if code.ring == "Z[j]" else "4qam")
        analysis = _of_linear_code(code, constellation)
    vars(analysis)["_link"] = code, constellation  # not a field, since those are plain data
    return analysis


def link_of(analysis: Analysis) -> tuple[SpaceTimeCode | Codebook, Constellation | None]:
    """What `analyze` was given."""
    if (link := vars(analysis).get("_link")) is None:
        raise InputError("this analysis does not hold its code: get one from stbc.analyze")
    return link[0], link[1]


def _of_linear_code(code: SpaceTimeCode, constellation: Constellation) -> Analysis:
    noise_variance(code, constellation, 0)  # refuses a pair that sends nothing
    note_if_off_ring(code, constellation)
    tolerance = max(tolerance_of(code, RANK_TOLERANCE), rounding_in(constellation))
    constellation = unrounded(constellation)
    unit = constellation.min_distance
    if (apart := on_diagonal(code)) is not code:
        note(f"The {code.num_blocks} blocks of {code.name} are taken to fade separately.")
    smallest, spectrum = smallest_difference(apart, Steps(constellation), unit, tolerance)
    _warn_if_nearly_singular(apart.encode(smallest.symbols), smallest.rank)
    exponent, is_least = decoding_exponent(apart)
    labels = [_labels_apart(constellation.points, step) for step in smallest.symbols * unit]
    return Analysis(
        code=code.name,
        constellation=constellation.name,
        rate=code.rate,
        bits_per_channel_use=code.rate * constellation.bits_per_symbol,
        shaping_loss_db=shaping_loss_db(code),
        energy=entry_energies(code, constellation).round(12).tolist(),
        peak_to_average_db=peak_to_average_db(code, constellation),
        min_rank=smallest.rank,
        min_det=smallest.determinant,
        pair=([a for a, _ in labels], [b for _, b in labels]),
        exhaustive=smallest.exhaustive,
        spectrum=spectrum,
        normalised_min_det=_at_unit_volume(smallest.determinant, apart, constellation),
        decoding_exponent=exponent,
        exponent_is_least=is_least,
    )


def _at_unit_volume(determinant: float, code: SpaceTimeCode, points: Constellation) -> float:
    ring = next((ring for ring in (code.ring, *SUITED) if is_on_ring(ring, points)), None)
    if ring is None or not code.is_independent:
        return math.nan
    rows = code.dispersion.reshape(len(code.dispersion), -1).view(np.float64)
    side = np.exp(np.log(np.linalg.svd(rows, compute_uv=False)).mean())  # of a cube of its volume
    return float(determinant / (side**2 * math.sqrt(0.75 if ring == "Z[j]" else 1)) ** code.num_tx)


def _warn_if_nearly_singular(difference: ComplexArray, rank: int) -> None:
    """Numbers that were rounded, and then rescaled or saved as text, no longer show it."""
    values = np.linalg.svd(difference, compute_uv=False)
    if (lower := int(np.sum(values > 5 * SINGLE * values[0]))) < rank:
        warn(
            f"The worst difference has the rank {rank} only because of a singular value that is "
            f"{values[rank - 1] / values[0]:.0e} of the largest. If the numbers were rounded, as "
            f"in single precision or in a text file, the true rank is {lower} or lower."
        )


def _of_codebook(codebook: Codebook) -> Analysis:
    powers, worst = np.abs(codebook.words) ** 2, worst_pair(codebook)
    _warn_if_nearly_singular(codebook.words[worst.first] - codebook.words[worst.second], worst.rank)
    peaks, means = powers.max(axis=(0, 2)), powers.mean(axis=(0, 2))
    used = means > 1e-12 * means.max()
    return Analysis(
        code=codebook.name,
        constellation=f"{len(codebook)} words",
        rate=math.nan,
        bits_per_channel_use=codebook.bits / codebook.num_slots,
        shaping_loss_db=math.nan,
        energy=powers.mean(axis=0).round(12).tolist(),
        peak_to_average_db=float(10 * np.log10(np.max(peaks[used] / means[used]))),
        min_rank=worst.rank,
        min_det=worst.determinant,
        pair=([worst.first], [worst.second]),
        exhaustive=worst.exhaustive,
        spectrum=[],
        min_det_scale="words of energy Nt·T",
    )


def _labels_apart(points: ComplexArray, step: complex) -> tuple[int, int]:
    """Two labels whose points differ by `step`."""
    misses = (np.abs(point - step - points) for point in points)
    return next(
        (first, int(miss.argmin())) for first, miss in enumerate(misses) if miss.min() < 1e-9
    )

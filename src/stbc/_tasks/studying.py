"""The public functions on a single code. They look up names and files, and pass on the objects."""

from numpy.typing import ArrayLike

from stbc._algebra import certifying
from stbc._algebra.certificate import Certificate
from stbc._analysis import exact, report, union
from stbc._channels.base import Channel
from stbc._codes.codebook import Codebook
from stbc._codes.linear import SpaceTimeCode
from stbc._common.types import FloatArray, PathLike
from stbc._constellations.constellation import Constellation
from stbc._files.codes import files
from stbc._tasks import lookup


def certify(code: SpaceTimeCode | PathLike) -> Certificate:
    """Prove in exact arithmetic whether a code is perfect. It needs the `algebra` extra.

    Parameters
    ----------
    code : name, path or SpaceTimeCode

    Returns
    -------
    Certificate

    Examples
    --------
    >>> certificate = stbc.certify("perfect3")
    >>> certificate.perfect, certificate.min_det_lower, certificate.min_det_upper
    (True, Fraction(1, 49), Fraction(1, 49))
    """
    return certifying.certify(lookup.linear_code(code, "a certificate"))


def analyze(
    code: SpaceTimeCode | Codebook | PathLike, constellation: Constellation | PathLike | None = None
) -> report.Analysis:
    """Find a code's rate, energy, minimum rank and minimum determinant.

    Parameters
    ----------
    code : name, path, SpaceTimeCode or Codebook
    constellation : name, path or Constellation
        The default is `4qam`, or `4hex` for a code designed for HEX. A codebook needs none.

    Returns
    -------
    Analysis

    Examples
    --------
    >>> figures = stbc.analyze("golden", "16qam")
    >>> round(figures.min_det, 9), figures.min_rank, figures.exhaustive
    (0.2, 2, True)
    """
    points = None if constellation is None else lookup.constellation(constellation)
    return report.analyze(lookup.code(code), points)


def union_bound(
    code: SpaceTimeCode | PathLike,
    constellation: Constellation | PathLike,
    snr_db: ArrayLike,
    num_rx: int | None = None,
) -> FloatArray:
    """An upper bound on the codeword error rate of ML decoding in Rayleigh fading.

    It is the sum of the exact pairwise error probabilities. It lists every difference of two
    codewords, which is possible for 2×2 codes up to 64-QAM, and for 3×3 codes with four points.
    Differences Δ are grouped together if the coefficients of the characteristic polynomials of
    their ΔΔᴴ agree to 1.6%. For up to four receive antennas, that changes the sum by a few parts in
    10⁴ at most. The blocks of a code such as `golden-blocks2` fade separately, as on `Bands`.

    Parameters
    ----------
    code : name, path or SpaceTimeCode
    constellation : name, path or Constellation
    snr_db : (...,) float
        The SNR at each receive antenna, in dB.
    num_rx : int
        The number of receive antennas. The default is Nt.

    Returns
    -------
    (...,) float

    Examples
    --------
    >>> bound = stbc.union_bound("vblast-1", "bpsk", 10)
    >>> round(float(bound), 4)
    0.0233
    """
    link = lookup.linear_code(code, "a union bound"), lookup.constellation(constellation)
    return union.union_bound(*link, snr_db, num_rx)


def exact_error_rate(
    code: SpaceTimeCode | PathLike,
    constellation: Constellation | PathLike,
    snr_db: ArrayLike,
    num_rx: int | None = None,
    *,
    channel: Channel | str | None = None,
    y: str = "cer",
) -> FloatArray:
    """The exact error rate of ML decoding, for an orthogonal design or a single transmit antenna.

    For a given H, each symbol sees only Gaussian noise, at an SNR proportional to ‖H‖². This
    function averages the error rate over ‖H‖² numerically, to about five digits.

    Parameters
    ----------
    code : name, path or SpaceTimeCode
    constellation : name, path or Constellation
    snr_db : (...,) float
        The SNR at each receive antenna, in dB.
    num_rx : int
        The number of receive antennas. The default is Nt.
    channel : name, Rayleigh, Rician or NoFading
        The default is Rayleigh fading.
    y : "cer", "ber" or "ser"
        Whether to count codeword, bit or symbol errors.

    Returns
    -------
    (...,) float

    Examples
    --------
    >>> round(float(stbc.exact_error_rate("alamouti", "bpsk", snr_db=10, num_rx=1, y="ber")), 5)
    0.00553
    """
    link = lookup.linear_code(code, "an exact error rate"), lookup.constellation(constellation)
    model = None if channel is None else lookup.channel(channel)
    return exact.exact_error_rate(*link, snr_db, num_rx, channel=model, y=y)


def save_code(code: SpaceTimeCode | Codebook | PathLike, path: PathLike) -> None:
    """Write a code to a file.

    Parameters
    ----------
    code : name, path, SpaceTimeCode or Codebook
    path : path
        A .json file keeps the name and any exact algebraic data. A .npy or .npz file gets the
        dispersion matrices, of shape (2K, Nt, T). A .mat file gets them as the variable
        `dispersion`, of size Nt × T × 2K. A `Codebook` needs .npz or .mat, and is written as the
        variable `codewords`.

    Examples
    --------
    >>> stbc.save_code("golden", "golden.npy")
    >>> np.load("golden.npy").shape
    (8, 2, 2)
    """
    files.save_code(lookup.code(code), path)

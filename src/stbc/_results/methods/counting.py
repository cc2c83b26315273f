"""Plain counting."""

import bisect
import math

from stbc._common.arguments import argument
from stbc._results.intervals import binomial_interval, weighted_interval
from stbc._results.methods.base import Bursts, Method, Rate
from stbc._results.tally import Tally

# For codes of up to 4 symbols, of up to 16, and larger ones.
_SYMBOLS, _CODEWORDS, _FRAMES = (4, 16), (10**7, 10**6, 10**5), (10**6, 10**5, 10**5)


class Counting(Method):
    """Every trial has the weight 1."""

    name = "count"
    default_errors = 500

    def default_trials(self, symbols: int, errors: int, min_rate: float | None) -> int:
        size = bisect.bisect_left(_SYMBOLS, symbols)
        if min_rate is None:
            return _CODEWORDS[size]
        # Frames are slow, and a steep curve ends far below its lowest rate.
        return round(min(_FRAMES[size], 2 * (errors / max(min_rate, 1e-9))))

    def word_rate(self, t: Tally) -> Rate:
        if not t.trials:
            return Rate()
        low, high = binomial_interval(t.errors - t.unsettled, t.errors, t.trials)
        return Rate(t.errors / t.trials if t.errors else math.nan, low, high)

    def _burst_rate(self, t: Tally, bursts: Bursts) -> Rate:
        trials, size = bursts.trials, bursts.size
        if not bursts.errors:
            return Rate(math.nan, 0.0, binomial_interval(0, 0, trials)[1])
        unseen = size * bursts.share
        low, high = weighted_interval(bursts.weight, bursts.weight_squares, trials, unseen)
        doubt = binomial_interval(0, t.unsettled, t.trials)[1] if t.unsettled else 0.0
        most = self.word_rate(t).high if trials == t.trials else 1.0
        return Rate(bursts.errors / trials / size, low / size, min(high / size + doubt, most))

    def advice(self, t: Tally, status: str) -> str:
        if t.errors or status != "max-trials":
            return ""
        return (
            "A point with no errors has only an upper bound. To measure error rates that are too "
            f"small to count, give {argument('method', 'splitting')}."
        )


COUNTING = Counting()

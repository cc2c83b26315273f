"""From a request to its curves. All that can be checked is checked here, before any trial runs."""

import math

import numpy as np

from stbc._channels.noise import decibels
from stbc._common.arguments import argument
from stbc._common.checks import real_number, whole_number
from stbc._common.errors import InputError
from stbc._common.notes import note
from stbc._detectors.budget import is_small_budget
from stbc._results.fairness import warn_if_unfair
from stbc._results.methods import METHODS
from stbc._results.methods.base import Budget, Method
from stbc._results.methods.counting import COUNTING
from stbc._results.methods.weighted import IMPORTANCE
from stbc._simulation.estimators.choosing import settle_method
from stbc._simulation.running.curve import CurvePlan
from stbc._simulation.running.ranging import DEFAULT_MIN_RATE, first_snr
from stbc._simulation.setup import Setup
from stbc._tasks.request import Request
from stbc._tasks.sweeping import setups_of

MAX_SNRS = 1000
MAX_SEED = 2**63 - 1
MAX_TRIALS = 2**62
_UNSETTLED = 10  # trials, after which a point may stop as too hard


def plan(request: Request) -> list[CurvePlan]:
    """The curves, in the order in which they run."""
    method = IMPORTANCE if request.method == "auto" else METHODS.get(str(request.method))
    if method is None:
        raise InputError(
            f"{argument('method')} must be 'count', 'auto', 'importance', 'stratified' or "
            f"'splitting', not {request.method!r}"
        )
    seed = whole_number(request.seed, argument("seed"), least=0, most=MAX_SEED)
    has_range = request.snr_db is not None or request.ebn0_db is not None
    min_rate = _min_rate(request.min_rate, has_range)
    curves = []
    for asked in setups_of(request, method):
        snrs = _snrs(asked, request) if has_range else [first_snr(asked)]
        budgets = _budgets(asked, request, min_rate)
        setup = settle_method(asked, max(snrs), budgets[method])
        curves.append(CurvePlan(setup, seed, snrs, has_range, min_rate, budgets))
    weighted = [curve.setup for curve in curves if curve.setup.method is IMPORTANCE]
    if any(is_small_budget(setup.facts.max_nodes) for setup in weighted):
        note(
            f"{argument('max_nodes')} has no effect on the points that importance sampling runs. "
            "It applies only to those that are counted or stratified instead."
        )
    warn_if_unfair(curve.not_run(curve.snrs[0]) for curve in curves)
    return curves


def _min_rate(given: float | None, has_range: bool) -> float:
    if given is None:
        return 0.0 if has_range else DEFAULT_MIN_RATE
    rate = real_number(given, argument("min_rate"), 0, 1)
    if rate in (0, 1) and not has_range:
        raise InputError(
            f"with no SNRs given, {argument('min_rate')} ends each curve, so it must lie between 0 "
            f"and 1, not {rate:g}"
        )
    return rate


def _snrs(setup: Setup, request: Request) -> list[float]:
    snr_db, ebn0_db = request.snr_db, request.ebn0_db
    if snr_db is not None and ebn0_db is None:
        values = decibels(snr_db, argument("snr_db"))
    elif ebn0_db is not None and snr_db is None:
        values = decibels(ebn0_db, argument("ebn0_db")) + 10 * math.log10(setup.rate)
    else:
        raise InputError("give either snr_db or ebn0_db, and not both")
    if not 1 <= values.size <= MAX_SNRS:
        raise InputError(f"give from 1 to {MAX_SNRS:,} SNRs, not {values.size:,}")
    return sorted({round(float(value), 6) + 0.0 for value in np.ravel(values)})


def _budgets(setup: Setup, request: Request, min_rate: float) -> dict[Method, Budget]:
    """One for each method, since importance sampling may count a point, or fall back."""
    errors, trials = request.max_errors, request.max_trials
    if errors is not None:
        least = setup.method.least_errors
        errors = whole_number(errors, argument("max_errors"), least=least, most=MAX_TRIALS)
    if trials is not None:
        trials = whole_number(trials, argument("max_trials"), most=MAX_TRIALS)
    unsettled = math.inf if setup.detection.is_budget_given else _UNSETTLED
    budgets = {}
    for method in METHODS.values():
        wanted = errors or (setup.method if method is COUNTING else method).default_errors
        usual = method.default_trials(setup.size, wanted, None if setup.fec is None else min_rate)
        budgets[method] = Budget(method, wanted, trials or usual, unsettled)
    return budgets

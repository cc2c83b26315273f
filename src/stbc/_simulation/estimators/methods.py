"""Which estimator runs a point."""

import dataclasses
import functools
from collections.abc import Callable

from stbc._common.arguments import argument
from stbc._common.errors import InputError, NotApplicableError
from stbc._common.notes import note
from stbc._results.point import format_of
from stbc._results.results import Result
from stbc._results.tally import Budget
from stbc._simulation.estimators.counting import Counting
from stbc._simulation.estimators.trials import Trials
from stbc._simulation.setup import LinearSetup, Setup


def settle_method(setup: Setup, highest_snr_db: float, budget: Budget) -> Setup:
    """The setup that can be run, or an InputError with the reason.

    Importance sampling falls back on stratified sampling, and then on splitting.
    """
    if setup.method in ("importance", "stratified"):
        try:
            return _for_ml(setup, highest_snr_db, budget)
        except NotApplicableError as reason:
            if setup.method == "stratified":
                raise InputError(f"{reason}. {_other_methods()}") from None
            note(f"Using splitting, as {reason}.")
            setup = dataclasses.replace(setup, method="splitting")
    if setup.method == "splitting":
        from stbc._simulation.estimators.splitting.box import script_of

        script_of(setup)
    return setup


def _other_methods() -> str:
    return f"Give {argument('method', 'splitting')}, or count the errors"


def _for_ml(setup: Setup, highest_snr_db: float, budget: Budget) -> Setup:
    if not isinstance(setup, LinearSetup):
        raise NotApplicableError(
            f"{setup.method} sampling needs a lattice, and {setup.code.name} is a codebook"
        )
    if setup.fec is not None or setup.fading.per_slot:
        what = "a channel that changes within a codeword" if setup.fec is None else "frames"
        raise NotApplicableError(
            f"{setup.method} sampling is for single codewords with one channel each, and not for "
            f"{what}"
        )
    from stbc._simulation.estimators.importance import check_importance

    settled: Setup = setup
    if setup.method == "stratified":
        settled = _as_stratified(setup, highest_snr_db, None)
    else:
        try:
            check_importance(setup, highest_snr_db, budget)
        except NotApplicableError as reason:
            settled = _as_stratified(setup, highest_snr_db, reason)
    if not setup.detector.text:
        note(
            f"{settled.method.capitalize()} sampling does not call {setup.detection.label}. It "
            "assumes that the detector is exact, and gives the error rate of ML decoding."
        )
    return settled


def needs_review(setup: Setup, stored: Result) -> bool:
    """Whether an earlier version may have stopped this row too soon, or trusted it too much."""
    return stored.method == "stratified" and format_of(stored) < 5 and setup.nature.has_fixed_gains


def trials_of(setup: Setup, seed: int) -> Callable[[float], Trials]:
    """A function from an SNR to the trials of that point."""
    if setup.method == "count" or not isinstance(setup, LinearSetup):
        return lambda snr_db: Counting(setup, snr_db, seed)
    from stbc._simulation.estimators.importance import importance_trials
    from stbc._simulation.estimators.stratified.trials import stratified_trials

    stratified = functools.cache(lambda: stratified_trials(setup, seed))

    def at(snr_db: float) -> Trials:
        if setup.method == "importance":
            try:
                return importance_trials(setup, snr_db, seed)
            except NotApplicableError as reason:
                try:
                    _as_stratified(setup, snr_db, reason)
                except NotApplicableError as refusal:
                    raise InputError(f"{refusal}. {_other_methods()}") from None
        return stratified()(snr_db)

    return at


def _as_stratified(
    setup: LinearSetup, highest_snr_db: float, why: NotApplicableError | None
) -> Setup:
    """`why` is the reason against importance sampling, where that was asked for."""
    from stbc._simulation.estimators.stratified.trials import check_stratified

    try:
        check_stratified(setup, highest_snr_db)
    except NotApplicableError as reason:
        refusal = f"stratified sampling cannot be trusted here: {reason}"
        if why is not None:
            refusal = f"importance sampling cannot be trusted here: {why}"
            if str(why) != str(reason):
                refusal += f". Nor can stratified sampling: {reason}"
        raise NotApplicableError(refusal) from None
    if why is not None:
        note(f"Using stratified sampling, as importance sampling does not apply: {why}.")
    return dataclasses.replace(setup, method="stratified")

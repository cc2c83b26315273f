"""Which estimator runs a point."""

import dataclasses
import functools
from collections.abc import Callable

from stbc._common.arguments import argument
from stbc._common.errors import InputError, NotApplicableError
from stbc._common.notes import note
from stbc._results.methods.base import Budget
from stbc._results.methods.counting import COUNTING
from stbc._results.methods.splitting import SPLITTING
from stbc._results.methods.weighted import IMPORTANCE, STRATIFIED
from stbc._simulation.estimators.counting import Counting
from stbc._simulation.estimators.trials import Trials
from stbc._simulation.setup import LinearSetup, Setup


def settle_method(setup: Setup, highest_snr_db: float, budget: Budget) -> Setup:
    """The setup that can be run, or an InputError with the reason.

    Importance sampling falls back on stratified sampling, and then on splitting.
    """
    if setup.method.needs_ml:
        try:
            return _for_ml(setup, highest_snr_db, budget)
        except NotApplicableError as reason:
            if setup.method is STRATIFIED:
                raise InputError(f"{reason}. {_other_methods()}") from None
            note(f"Using splitting, as {reason}.")
            setup = dataclasses.replace(setup, method=SPLITTING)
    if setup.method is SPLITTING:
        from stbc._simulation.estimators.splitting.box import script_of

        script_of(setup)
    return setup


def _other_methods() -> str:
    return f"Give {argument('method', 'splitting')}, or count the errors"


def _for_ml(setup: Setup, highest_snr_db: float, budget: Budget) -> Setup:
    if not isinstance(setup, LinearSetup):
        raise NotApplicableError(
            f"{setup.method.name} sampling needs a lattice, and {setup.code.name} is a codebook"
        )
    if setup.fec is not None or setup.fading.per_slot:
        what = "a channel that changes within a codeword" if setup.fec is None else "frames"
        raise NotApplicableError(
            f"{setup.method.name} sampling is for single codewords with one channel each, and "
            f"not for {what}"
        )
    from stbc._simulation.estimators.importance import check_importance

    settled: Setup = setup
    if setup.method is STRATIFIED:
        settled = _as_stratified(setup, highest_snr_db, None)
    else:
        try:
            check_importance(setup, highest_snr_db, budget)
        except NotApplicableError as reason:
            settled = _as_stratified(setup, highest_snr_db, reason)
    if not setup.detector.text:
        note(
            f"{settled.method.name.capitalize()} sampling does not call {setup.detection.label}. "
            "It assumes that the detector is exact, and gives the error rate of ML decoding."
        )
    return settled


def trials_of(setup: Setup, seed: int) -> Callable[[float], Trials]:
    """A function from an SNR to the trials of that point."""
    if setup.method is COUNTING or not isinstance(setup, LinearSetup):
        return lambda snr_db: Counting(setup, snr_db, seed)
    from stbc._simulation.estimators.importance import importance_trials
    from stbc._simulation.estimators.stratified.trials import stratified_trials

    stratified = functools.cache(lambda: stratified_trials(setup, seed))

    def at(snr_db: float) -> Trials:
        if setup.method is IMPORTANCE:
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
    return dataclasses.replace(setup, method=STRATIFIED)

"""Slips of the hand that could have made one value extreme."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from diagnostics.common.arrays import Ints, positions_of, sample_positions
from diagnostics.common.columns import as_numbers, column_of, kind_of
from diagnostics.common.errors import DiagnosticsError
from diagnostics.fitting.fit import Fit
from diagnostics.fitting.summary import critical_t
from diagnostics.reading.suspects import is_code

from . import lead_sentences as sentences
from .outliers import prediction_errors
from .tenfold import tenfold_slips

_FAR_IN_MADS = 3.5
_DESCRIBED_CASES = 20_000  # a sample this large gives the typical values
_MOST_COLUMNS = 100
_MOST_SLIPPED = 5  # more unusual cases than this are not all typing errors
_SLIP_LEVEL = 0.03  # a corrected case must fit no worse than this share of ordinary ones

Edit = tuple[int, str, float]  # a case, a column and its new value; NaN for missing


@dataclass(frozen=True)
class Slip:
    question: str
    edits: tuple[Edit, ...]
    # A transposition lands somewhere by chance, so it counts only if the model's target is narrower than this.
    widest_target: float = np.inf


class Spread:
    """A column's values among the ordinary cases."""

    def __init__(self, fit: Fit, column: str, ordinary: Ints) -> None:
        self.values = as_numbers(column_of(fit.design.data, column))
        others = self.values[ordinary - 1]
        others = others[np.isfinite(others)]
        self.is_known = len(others) >= 5 and others.min() < others.max()
        if self.is_known:
            self.low, self.high = float(others.min()), float(others.max())
            sample = np.sort(others)[sample_positions(len(others), _DESCRIBED_CASES)]
            self.middle = float(np.median(sample))
            self.scale = float(np.median(np.abs(sample - self.middle))) / 0.6745 or float(sample.std())

    def is_outside(self, value: float) -> bool:
        return self.is_known and not self.low <= value <= self.high

    def is_extreme(self, value: float) -> bool:
        return bool(self.is_outside(value) and abs(value - self.middle) > _FAR_IN_MADS * self.scale)

    def is_ordinary(self, value: float) -> bool:
        margin = (self.high - self.low) / 5
        return max(self.low - margin, self.low / 2 if self.low > 0 else -np.inf) <= value <= self.high + margin


def spreads_of(fit: Fit, ordinary: Ints) -> dict[str, Spread]:
    """For the numeric columns: those in the model, and then some others, with which a value may have been swapped."""
    data, model = fit.design.data, fit.design.model
    names = list(dict.fromkeys([*model.columns, *map(str, data.columns[:_MOST_COLUMNS])]))
    numeric = [name for name in names if name != model.label and list(map(str, data.columns)).count(name) == 1]
    spreads = {name: Spread(fit, name, ordinary) for name in numeric if kind_of(column_of(data, name)) == "number"}
    return {name: spread for name, spread in spreads.items() if spread.is_known}


def slips_of(fit: Fit, case: int, spreads: dict[str, Spread]) -> Iterator[Slip]:
    """Corrections that would make a case's extreme value ordinary, the likeliest first. None is refitted yet."""
    who, model = fit.names.one(case), fit.design.model
    extreme = [name for name, spread in spreads.items() if spread.is_extreme(spread.values[case - 1])]
    # Between the model's own columns, one extreme value is enough for a swap.
    outside = [
        *extreme,
        *(n for n in model.columns if n in spreads and spreads[n].is_outside(spreads[n].values[case - 1])),
    ]
    for name in (name for name in extreme if name in (*model.response.columns, *model.predictors)):
        spread = spreads[name]
        value = float(spread.values[case - 1])
        for other in (other for other in spreads if other != name and other in outside):
            theirs = float(spreads[other].values[case - 1])
            if spread.is_ordinary(theirs) and spreads[other].is_ordinary(value):
                question = sentences.swap_question(who, {name: value, other: theirs})
                yield Slip(question, ((case, name, theirs), (case, other, value)))
        for new, how, target in _mistypings(value, spread):
            if spread.is_ordinary(new):
                question = sentences.mistyping_question(who, name, value, new, how)
                yield Slip(question, ((case, name, new),), target)


def code_slips(fit: Fit, cases: Ints, spreads: dict[str, Spread]) -> Iterator[Slip]:
    """A code for a missing value, in all the cases that have it."""
    model = fit.design.model
    for name in (name for name in spreads if name in (*model.response.columns, *model.predictors)):
        spread = spreads[name]
        for value in np.unique(spread.values[cases - 1]).tolist():
            if spread.is_extreme(value) and (is_code(value) or (value == 0 and spread.low > spread.scale * 2)):
                coded = fit.design.cases[spread.values[fit.design.cases - 1] == value].tolist()
                question = sentences.code_question(fit.names.listing(coded, 3), name, value)
                yield Slip(question, tuple((case, name, np.nan) for case in coded))


def _mistypings(value: float, spread: Spread) -> Iterator[tuple[float, str, float]]:
    """What may have been meant, how it went wrong, and the widest target that would bear it out."""
    has_one_sign = spread.low > 0 or spread.high < 0
    nearest, furthest = sorted((abs(spread.low), abs(spread.high)))
    # Among values around zero, a tenth of anything looks ordinary.
    is_too_large = abs(value) > (2.5 if spread.low >= 0 or spread.high <= 0 else 8) * furthest
    if spread.low >= 0 and spread.middle > 0:
        # In a skewed column, the largest value is often several times the next.
        is_too_large = is_too_large and value / spread.high > (spread.high / spread.middle) ** 1.2
    is_too_small = has_one_sign and value * spread.low > 0 and abs(value) < nearest / 2.5
    is_too_small = is_too_small and nearest / abs(value) > abs(spread.middle) / nearest
    if is_too_large or is_too_small:
        for factor in (10, 100, 1000):
            new = value / factor if is_too_large else value * factor
            yield float(f"{new:.12g}"), "point", np.inf
    if has_one_sign and value * spread.low < 0:
        yield -value, "sign", np.inf
    text = sentences.typed(value)
    digits = [index for index, character in enumerate(text) if character.isdigit()][:2]
    if len(digits) == 2 and "e" not in text and len(text) <= 8 and "0" not in (text[digits[0]], text[digits[1]]):
        first, second = digits
        swapped = text[:first] + text[second] + text[first + 1 : second] + text[first] + text[second + 1 :]
        yield float(swapped), "digits", 10 ** np.ceil(np.log10(abs(value))) / 12


def likely_slips(fit: Fit, suspects: Ints) -> list[Slip]:
    """Corrections of the suspects that a real refit bears out, and tenfold slips in any row."""
    slips: list[Slip] = []
    with suppress(DiagnosticsError):
        slips += _borne_out(fit, fit.design.cases[suspects]) if len(suspects) else []
    settled = {case for slip in slips for case, _, _ in slip.edits}
    for case, column, value, meant in tenfold_slips(fit):
        slip = Slip(
            sentences.mistyping_question(fit.names.one(case), column, value, meant, "point"), ((case, column, meant),)
        )
        with suppress(DiagnosticsError):
            if case not in settled and corrected(fit, slip.edits).n == fit.n:
                slips.append(slip)
    return slips


def _borne_out(fit: Fit, cases: Ints) -> Iterator[Slip]:
    spreads, explained = spreads_of(fit, np.setdiff1d(fit.design.cases, cases)), set[int]()
    for slip in code_slips(fit, cases, spreads):
        with suppress(DiagnosticsError):
            corrected(fit, slip.edits)
            explained |= {case for case, _, _ in slip.edits}
            yield slip
    if len(cases) > _MOST_SLIPPED or (rest := fit.without(cases)).p < fit.p:
        return
    slips = []
    for case in sorted(set(cases.tolist()) - explained):
        misfits = {slip: _misfit(fit, rest, slip) for slip in slips_of(fit, case, spreads)}
        if fitting := [slip for slip in misfits if misfits[slip] < critical_t(_SLIP_LEVEL, rest.n - rest.p)]:
            # A swap explains two odd values at once.
            slips.append(min(fitting, key=lambda slip: (-len(slip.edits), misfits[slip])))
    # Among several unusual cases, one may well look like a slip by chance.
    if 2 * (len(slips) + len(explained)) >= len(cases):
        yield from slips


def corrected(fit: Fit, edits: tuple[Edit, ...]) -> Fit:
    data = fit.design.data.copy(deep=False)
    for column in {column for _, column, _ in edits}:
        values = as_numbers(column_of(data, column)).copy()
        for case, _, value in (edit for edit in edits if edit[1] == column):
            values[case - 1] = value
        data.isetitem(list(map(str, data.columns)).index(column), values)
    return fit.refitted(fit.design.model, data)


def _misfit(fit: Fit, rest: Fit, slip: Slip) -> float:
    """How far the corrected case lies from what the ordinary ones predict, in standard errors."""
    case, column, _ = slip.edits[0]
    try:
        mended = corrected(fit, slip.edits)
        others = mended.without(rest.dropped)
    except DiagnosticsError:
        return np.inf
    position = positions_of([case], mended.design.cases)
    if not len(position) or others.p < mended.p:
        return np.inf
    if slip.widest_target < np.inf:
        if not fit.family.has_normal_errors:
            return np.inf  # too blunt an outcome to bear out so small a change
        (before,), (after,) = (rest.solution.locate(each.design.take(position))[1] for each in (fit, mended))
        old, new = float(column_of(fit.design.data, column).iloc[case - 1]), slip.edits[0][2]
        # Four standard deviations of the response, in this column's units.
        if 4 * rest.sigma * abs(old - new) > slip.widest_target * abs(before - after):
            return np.inf
    return float(np.nan_to_num(np.abs(prediction_errors(mended, others, position)[0]), nan=0, posinf=np.inf))

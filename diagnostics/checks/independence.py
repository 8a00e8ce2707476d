"""Rows that are not independent: several for each firm or school, or one for each period of a series."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from diagnostics.common import limits, progress
from diagnostics.common.arrays import Floats, Ints
from diagnostics.common.columns import as_numbers, column_of, is_id_name, kind_of
from diagnostics.common.memo import remember
from diagnostics.fitting.fit import Fit
from diagnostics.fitting.group_deletion import FEW_GROUPS
from diagnostics.model.terms import Model

from . import thresholds
from .assumptions import AssumptionTest, durbin_watson

_TIME_NAME = re.compile(r"(?i)(.*[ _.])?(year|yr|jahr|année|año|period|time|date|quarter|qtr|month|week|day|t|trend)s?")
_YEARS = (1000, 2200)
_FEWEST_PERIODS = 12
_TELLING_ROWS = 3000
_MOST_EFFECTS = 12  # whose standard errors are compared
_MOST_CODES = 5  # columns of numbers that are searched for the marks of a code
_MOST_MISSING = 0.1  # of the cases, that a column of groups may lack
_EMPTIEST_PANEL = 4  # units times periods, over the rows


@dataclass(frozen=True)
class GroupDependence:
    """A column whose values repeat, with the evidence that its rows are alike."""

    column: str
    count: int
    correlation: AssumptionTest  # of the residuals within a group
    widening: AssumptionTest  # of a standard error, by clustering

    def are_alike(self, tests: int) -> bool:
        is_strong = self.correlation.size >= thresholds.STRONG_LIKENESS
        return is_strong and self.correlation.p_value < thresholds.GROUPS_LEVEL / tests

    def is_clear(self, tests: int) -> bool:
        return self.are_alike(tests) or self.widening.p_value < thresholds.GROUPS_LEVEL / tests


@dataclass(frozen=True)
class Structure:
    """How the rows depend on each other: in groups by a column, or as a series in its order."""

    column: str
    count: int  # of groups, or of periods
    is_series: bool

    def applied(self, model: Model) -> Model:
        """Return the model with this column as its groups or its time, and with the same standard errors."""
        return replace(model, group=self.column, rows="series" if self.is_series else None)

    def grouped(self, fit: Fit) -> Fit:
        return fit.regrouped(self.applied(fit.design.model))

    def has_gaps(self, fit: Fit) -> bool:
        """Return whether some case of the fit has no group or time, so that naming the column would leave it out."""
        return bool(_in_fit(fit, self.column).hasnans)

    @property
    def errors(self) -> str:
        """The standard errors that allow for it. With few groups the jackknife is safer than the sandwich."""
        return "serial" if self.is_series else "cr3" if self.count < FEW_GROUPS else "cr1"


@remember()
def structure_of(fit: Fit) -> Structure | None:
    """Return the groups or the series that the user named, or else those that the residuals clearly show."""
    model = fit.design.model
    if model.group is not None:
        return structure_by(fit, model.group)
    return None if model.rows == "independent" else next(iter(likely_structures(fit)), None)


def examined_structure(fit: Fit) -> Structure | None:
    """Return the structure along which independence is checked: the real one, or else a time column or any groups."""
    if (found := structure_of(fit)) or fit.design.model.rows == "independent" or fit.is_perfect:
        return found
    column = time_column(fit) or next((each.column for each in possible_groups(fit)), None)
    return structure_by(fit, column) if column else None


def structure_by(fit: Fit, column: str) -> Structure:
    values, model = _in_fit(fit, column), fit.design.model
    count = int(values.nunique())
    is_unique = count == fit.n and kind_of(values) != "text" and not (column == model.group and model.is_clustered)
    return Structure(column, count, is_unique or (column == model.group and model.is_series))


@remember()
def likely_structures(fit: Fit) -> list[Structure]:
    """Return each way in which the residuals clearly depend on each other, the likeliest first."""
    if fit.is_perfect:
        return []
    time, found = time_column(fit), possible_groups(fit)
    series = [Structure(time, fit.n, True)] if time and is_series(serial_correlation(fit, time)) else []
    return [*series, *(Structure(each.column, each.count, False) for each in found if each.is_clear(len(found)))]


def is_series(correlation: AssumptionTest) -> bool:
    """Return whether neighbours are clearly alike. The opposite only makes standard errors too large."""
    return correlation.size > 0 and correlation.p_value / 2 < thresholds.SERIES_LEVEL


def _in_fit(fit: Fit, column: str) -> pd.Series:
    values = column_of(fit.design.data, column)
    return values if len(values) == fit.n else values.iloc[fit.design.cases - 1]


def _free_columns(fit: Fit) -> list[str]:
    model, names = fit.design.model, pd.Index(list(map(str, fit.design.data.columns[: limits.COEFFICIENTS])))
    return [name for name in names.drop_duplicates(keep=False) if name not in (*model.response.columns, model.weights)]


@remember()
def time_column(fit: Fit) -> str | None:
    """Return a column of dates, years or periods that has one row for each of its values, if there is one."""
    named_first = sorted(_free_columns(fit), key=lambda name: not _TIME_NAME.fullmatch(name))
    for name in named_first if fit.n >= _FEWEST_PERIODS else ():
        head = column_of(fit.design.data, name).iloc[fit.design.cases[:_TELLING_ROWS] - 1]
        if kind_of(head) == "text" or not head.is_unique or head.hasnans:
            continue
        is_year = kind_of(head) == "number" and head.between(*_YEARS).all() and not (head % 1).any()
        if kind_of(head) == "date" or is_year or _TIME_NAME.fullmatch(name):
            steps = np.diff(np.sort(as_numbers(_in_fit(fit, name))))
            # A race's time is no period: its values are not evenly spaced.
            is_even = np.mean(np.abs(steps / np.median(steps) - 1) < 0.15) > 0.5 if steps.min() > 0 else False
            if is_even or (kind_of(head) == "date" and steps.min() > 0):
                return name
    return None


@remember(2)
def time_order(fit: Fit, column: str) -> Ints:
    return np.argsort(as_numbers(_in_fit(fit, column)), kind="stable")


@remember(2)
def serial_correlation(fit: Fit, column: str) -> AssumptionTest:
    """Return Durbin and Watson's test in the order of a column. Its size is the correlation of neighbours."""
    return durbin_watson(fit, time_order(fit, column))


def drifts(fit: Fit, structure: Structure) -> bool:
    """Return whether neighbouring residuals are so alike that a regression of levels cannot be trusted."""
    is_single = structure.is_series and structure.count == fit.n
    return is_single and serial_correlation(fit, structure.column).size > thresholds.DRIFT


@remember()
def possible_groups(fit: Fit) -> list[GroupDependence]:
    """Return the columns that could be groups, the likeliest first. A unit goes before a period.

    One has eight values or more that repeat, and two rows to a value on average. If it holds numbers or is a predictor,
    it must also look like a code.
    """
    model, named, numbered = fit.design.model, list[GroupDependence](), list[GroupDependence]()
    amounts = {name for variable in model.variables if not variable.is_category for name in variable.columns}
    for name in (name for name in _free_columns(fit) if name not in amounts):
        progress.checkpoint()
        head = column_of(fit.design.data, name).iloc[fit.design.cases[:_TELLING_ROWS] - 1]
        if kind_of(head) == "number" and (head.dropna() % 1).any():
            continue
        codes = pd.factorize(_in_fit(fit, name))[0]
        sizes = np.bincount(codes + 1)
        repeats = np.count_nonzero(sizes[1:] > 1) >= thresholds.FEWEST_GROUPS and len(sizes) - 1 <= fit.n / 2
        if repeats and sizes[0] <= _MOST_MISSING * fit.n:
            is_named = (kind_of(head) == "text" and name not in model.predictors) or is_id_name(name)
            (named if is_named else numbered).append(groups_by(fit, name))

    def rank(groups: GroupDependence) -> tuple[bool, float]:
        is_time = _TIME_NAME.fullmatch(groups.column) or kind_of(column_of(fit.design.data, groups.column)) == "date"
        return bool(is_time), -float(np.nan_to_num(groups.widening.statistic))

    clear = sorted((each for each in numbered if each.is_clear(len(named) + len(numbered))), key=rank)
    return sorted([*named, *(each for each in clear[:_MOST_CODES] if _is_a_code(fit, each.column))], key=rank)


def _is_a_code(fit: Fit, column: str) -> bool:
    """Return whether a column of numbers looks like an identifier of groups.

    It does if another column is constant within it without merely rising with it, or if another column tells its rows
    apart, as a year does a firm's.
    """
    codes = pd.factorize(_in_fit(fit, column), sort=True)[0]
    enough = max(int(np.cumsum(np.bincount(codes[codes >= 0])).searchsorted(_TELLING_ROWS)), thresholds.FEWEST_GROUPS)
    rows = np.flatnonzero((codes >= 0) & (codes <= enough))
    own, count = codes[rows], len(np.unique(codes[rows]))
    for name in (name for name in _free_columns(fit) if name != column):
        values = column_of(fit.design.data, name).iloc[fit.design.cases[rows] - 1]
        other, levels = pd.factorize(values, sort=kind_of(values) != "text", use_na_sentinel=False)
        pairs = np.unique(own * len(levels) + other)
        if len(pairs) == len(rows) and count * len(levels) <= _EMPTIEST_PANEL * len(rows):
            return True
        steps = np.diff(pairs % len(levels))
        if len(pairs) == count and steps.min() < 0 < steps.max():
            return True
    return False


@remember(4)
def groups_by(fit: Fit, column: str) -> GroupDependence:
    codes = pd.factorize(_in_fit(fit, column), use_na_sentinel=False)[0]
    return GroupDependence(column, int(_in_fit(fit, column).nunique()), _likeness(fit, codes), _widening(fit, codes))


def _likeness(fit: Fit, codes: Ints) -> AssumptionTest:
    """Return the F test of a one-way analysis of variance of the residuals. Size: the intraclass correlation."""
    residuals, sizes = fit.solution.residuals - fit.solution.residuals.mean(), np.bincount(codes)
    count, between = len(sizes), float(np.sum(np.bincount(codes, residuals) ** 2 / sizes))
    within = float(residuals @ residuals) - between
    if not 1 < count < fit.n or within <= 0:
        return AssumptionTest("F test of the groups")
    statistic, size = between / (count - 1) / (within / (fit.n - count)), (fit.n - sizes @ sizes / fit.n) / (count - 1)
    p_value = float(special.fdtrc(count - 1, fit.n - count, statistic))
    return AssumptionTest("F test of the groups", statistic, p_value, (statistic - 1) / (statistic + size - 1))


def _widening(fit: Fit, codes: Ints) -> AssumptionTest:
    """Return the test of whether clustering widens some slope's standard error by over a fifth. Size: that ratio.

    For independent rows, the squared ratio to HC3's, times the effective number of groups, is about χ² on that number.
    The statistic is the largest such χ² as a normal score (Wilson and Hilferty, 1931), and p is Bonferroni's.
    """
    best, scores = AssumptionTest("Clustered over HC3 errors", size=1), _scores(fit)
    for weights, shares, variance in scores:
        group_shares = np.bincount(codes, shares)
        # A group that decides much of an estimate leaves a small residual, as a case with high leverage does.
        sums = np.bincount(codes, weights) / np.maximum(1 - group_shares, 0.05)
        ratio, df = float(sums @ sums) / variance, 1 / float(group_shares @ group_shares)
        score = (np.cbrt(ratio) - 1 + 2 / (9 * df)) / math.sqrt(2 / (9 * df))
        if math.sqrt(ratio) > 1 + thresholds.GROUPS_WIDENING and not score <= best.statistic:
            p_value = min(float(special.chdtrc(df, df * ratio)) * len(scores), 1)
            best = AssumptionTest(best.test, float(score), p_value, math.sqrt(ratio))
    return best


@remember()
def _scores(fit: Fit) -> list[tuple[Floats, Floats, float]]:
    """Return, for each slope, each case's score, its share of the variance, and HC3's variance."""
    names = sorted(
        fit.slopes, key=lambda name: any(len(fit.design.levels[v]) > 2 for v, _ in fit.regressor(name).indicators)
    )
    found, deleted = [], np.nan_to_num(fit.deletion.deleted_residual)
    for name in names[:_MOST_EFFECTS]:
        weights = (
            fit.solution.q @ fit.solution.loadings[fit.position(name)] / fit.solution.unit_errors[fit.position(name)]
        )
        if variance := float(np.sum((weights * deleted) ** 2)):
            found.append((weights * fit.solution.residuals, weights**2, variance))
    return found

"""A fitted model and its tables: by coefficient, by case, and as a whole."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Real
from weakref import WeakValueDictionary, ref

import numpy as np
import pandas as pd

from diagnostics.common import wording
from diagnostics.common.arrays import Floats, Ints, positions_of
from diagnostics.common.columns import kinds_of
from diagnostics.common.errors import DiagnosticsError, SeparationError
from diagnostics.common.memo import remember
from diagnostics.model.case_names import CaseNames
from diagnostics.model.coding import INTERCEPT, Regressor
from diagnostics.model.design import Design, build_design
from diagnostics.model.expression_parser import parse_condition
from diagnostics.model.formula import parse
from diagnostics.model.terms import Model

from .deletion import Deletion, coefficient_changes, delete_each
from .effect_scale import EffectScale, effect_scale
from .families import Family, family_named
from .generalized import generalized_measure
from .group_deletion import groups_of
from .least_squares import Solution, columns_behind
from .notes import error_notes, group_notes, notes_on, response_notes
from .standard_errors import ERROR_KINDS, error_kind_named
from .summary import Summary, coefficient_table

CASE_COLUMNS = (
    "fitted",
    "residual",
    "leverage",
    "centered_leverage",
    "mahalanobis",
    "z_residual",
    "standardized",
    "sigma_without",
    "studentized",
    "deleted_residual",
    "cooks_d",
    "dffits",
    "covratio",
)

# Verdicts and pages that leave out the same cases share one refit, for as long as any of them holds it.
_refits_in_use: "WeakValueDictionary[tuple[ref[Fit], bytes], Fit]" = WeakValueDictionary()


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A fitted model. By-case tables are indexed by case number: the row in the table, counted from 1.

    The public members are `coefficients`, `summary`, `cases`, `dfbeta`, `dfbetas`, `notes` and `without`.

    Examples
    --------
    >>> import diagnostics as dx
    >>> fit = dx.fit(dx.example_data("duncan"), "prestige ~ income + education", label="occupation")
    >>> fit.cases.nlargest(2, "cooks_d").label.tolist()
    ['minister', 'conductor']
    """

    design: Design
    solution: Solution
    dropped: tuple[int, ...] = ()
    incomparable: tuple[str, ...] = ()  # coefficients that lost their meaning when cases were dropped

    @property
    def coefficients(self) -> pd.DataFrame:
        """By coefficient: `estimate`, `std_error`, `statistic`, `p_value`, and `conf_low` and `conf_high` at 95%."""
        return self.coefficients_with(self.design.model.errors)

    @remember(len(ERROR_KINDS))
    def coefficients_with(self, errors: str) -> pd.DataFrame:
        kind, estimates = error_kind_named(errors), self.spread(self.solution.estimates)
        df = kind.df(self)
        return coefficient_table(self.coefficient_names, estimates, self.spread(kind.errors(self)), df)

    @property
    @remember()
    def summary(self) -> Summary:
        """The fit as a whole: `n`, `r_squared`, `sigma`, `aic` and the others that R's summary gives."""
        return self.family.summarize(self.design, self.solution, self.deletion.deleted_residual)

    @property
    @remember()
    def cases(self) -> pd.DataFrame:
        """By case: its `label`, its `fitted` value, and every measure of leverage, misfit and influence."""
        columns = {name: self.measure(name) for name in CASE_COLUMNS}
        return pd.DataFrame({"label": self.names.labels(self.design.cases).array, **columns}, index=self.case_index)

    @property
    @remember()
    def dfbeta(self) -> pd.DataFrame:
        """How far each case moves each coefficient: b − b(i)."""
        return self._by_coefficient(self.changes(self.estimated, scaled=False))

    @property
    @remember()
    def dfbetas(self) -> pd.DataFrame:
        """DFBETA in standard errors."""
        return self._by_coefficient(self.changes(self.estimated, scaled=True))

    @property
    @remember()
    def notes(self) -> list[str]:
        """Sentences on rows left out, aliased terms, a perfect fit and leverage 1."""
        return [
            *notes_on(self.design, self.solution, self.deletion, self.incomparable),
            *response_notes(self),
            *group_notes(self),
            *error_notes(self),
        ]

    def without(self, cases: Iterable[int]) -> "Fit":
        """Refit without some cases, with the same reference levels and centring.

        Parameters
        ----------
        cases : iterable of int
            Case numbers: rows of the table, counted from 1.

        Returns
        -------
        Fit
            A new fit, in which every other case keeps its number.

        Examples
        --------
        >>> import diagnostics as dx
        >>> fit = dx.fit(dx.example_data("duncan"), "prestige ~ income + education")
        >>> print(fit.without([6, 16]).coefficients.estimate["income"].round(3))
        0.867
        """
        positions = positions_of(checked_cases(cases, len(self.design.data)), self.design.cases)
        if not len(positions):
            return self
        key = (ref(self), positions.tobytes())
        if (refit := _refits_in_use.get(key)) is None:
            refit = _refits_in_use[key] = self._without(positions)
        return refit

    def _without(self, positions: Ints) -> "Fit":
        kept = np.ones(self.n, bool)
        kept[positions] = False
        design = self.design.take(kept)
        solution = None
        try:
            if kept.any():
                design, solution = self.family.solve(design, self.solution.regressors)
        except SeparationError as error:
            names = self.names.listing(self.design.cases[positions])
            raise SeparationError(f"without {names}, {error.cause}", "Keep a case that goes against it.") from error
        if solution is None or not 0 < len(solution.regressors) < len(design.cases):
            raise DiagnosticsError(
                f"Dropping {wording.count(len(positions), 'case')} would leave {len(design.cases)}, too few to "
                f"estimate {wording.count(self.p, 'coefficient')}. Keep at least {self.p + 1} cases, or simplify "
                "the model."
            )
        remaining = {regressor.name for regressor in solution.regressors}
        lost = [regressor for regressor in self.solution.regressors if regressor.name not in remaining]
        changed = {other.name for regressor in lost for other in columns_behind(design, solution, regressor)}
        incomparable = tuple(name for name in self.coefficient_names if name in changed or name in self.incomparable)
        dropped = tuple(sorted([*self.dropped, *self.design.cases[positions].tolist()]))
        return Fit(design, solution, dropped, incomparable).checked()

    def checked(self) -> "Fit":
        """Itself, if it has the groups that its standard errors need."""
        model = self.design.model
        if error_kind_named(model.errors).needs_groups:
            if model.group is None:
                raise DiagnosticsError("Clustered standard errors need groups. Name the column that holds them.")
            if len(groups_of(self, model.group).names) < 2:
                raise DiagnosticsError(
                    f"Clustered standard errors need at least two groups, and the cases have one {model.group}. Keep "
                    "more groups, or choose other standard errors."
                )
        return self

    def refitted(self, model: Model, data: pd.DataFrame | None = None) -> "Fit":
        """Another model, or corrected data, without the cases that this fit lacks."""
        absent = [*self.dropped, *(case for left in self.design.left_out for case in left.cases.tolist())]
        design = build_design(self.design.data if data is None else data, model, absent, len(self.names.added))
        return fit_design(design).without(self.dropped)

    def __repr__(self) -> str:
        return f"Fit of {self.design.model.response.name} to {self.n:,} cases\n{self.coefficients}"

    @property
    def family(self) -> Family:
        return family_named(self.design.model.family)

    @property
    def is_linear(self) -> bool:
        return self.family.distribution is None

    @property
    def linear_scale(self) -> str:
        """What the coefficients add up to: the response, or its log odds or log rate."""
        name = self.design.model.response.name
        return name if self.is_linear else f"{self.family.scale} of {name}"

    @property
    def n(self) -> int:
        return len(self.design.cases)

    @property
    def p(self) -> int:
        return len(self.solution.regressors)

    @property
    def sigma(self) -> float:
        return math.sqrt(self.family.dispersion(self.solution))

    @property
    def test_df(self) -> float:
        return error_kind_named(self.design.model.errors).df(self)

    @property
    def deleted_df(self) -> float:
        """Of a studentized residual."""
        return self.family.test_df(self.n - self.p - 1)

    @property
    def has_exact_t(self) -> bool:
        """Whether the least-squares formulas give its t without some cases, so that no refit is needed."""
        return self.is_linear and self.design.model.errors == "classical"

    @property
    def is_perfect(self) -> bool:
        return self.solution.rss == 0

    @property
    def names(self) -> CaseNames:
        return self.design.names

    @property
    def case_index(self) -> pd.Index:
        return pd.Index(self.design.cases, name="case")

    @property
    def coefficient_names(self) -> list[str]:
        return [regressor.name for regressor in self.design.regressors]

    @property
    @remember()
    def estimated(self) -> list[str]:
        """Coefficients that have a value. One whose name would now mislead has none; the intercept's never does."""
        names = (regressor.name for regressor in self.solution.regressors)
        return [name for name in names if name == INTERCEPT or name not in self.incomparable]

    @property
    def slopes(self) -> list[str]:
        """Estimated coefficients other than the intercept, or the intercept if it stands alone."""
        return [name for name in self.estimated if name != INTERCEPT] or self.estimated

    def position(self, coefficient: str) -> int:
        """Where an estimated coefficient stands in the solution."""
        if coefficient not in self.estimated:
            cause = "cannot be estimated" if coefficient in self.coefficient_names else "is not a coefficient"
            raise DiagnosticsError(f"{coefficient} {cause} in this fit. Choose from {wording.listing(self.estimated)}.")
        return self._positions[coefficient]

    @property
    @remember()
    def _positions(self) -> dict[str, int]:
        return {regressor.name: index for index, regressor in enumerate(self.solution.regressors)}

    def scale(self, coefficient: str) -> EffectScale:
        return effect_scale(coefficient, self.design)

    def regressor(self, coefficient: str) -> Regressor:
        return self.solution.regressors[self.position(coefficient)]

    def spread(self, values: Floats) -> Floats:
        """One value for each of the solution's regressors, spread over all coefficients with NaN in the gaps."""
        by_name = {regressor.name: value for regressor, value in zip(self.solution.regressors, values, strict=True)}
        shown = set(self.estimated)
        return np.array([by_name[name] if name in shown else np.nan for name in self.coefficient_names])

    @property
    @remember()
    def deletion(self) -> Deletion:
        deletion = delete_each(self.design, self.solution)
        # A family that fixes the variance has nothing to estimate anew.
        return deletion if self.is_linear else replace(deletion, sigma_without=np.ones(self.n))

    @property
    @remember()
    def order_by_values(self) -> Ints:
        """Positions in an order that depends neither on the rows' order nor on any units. Seeded draws follow it."""
        response, unit = self.design.response, self.sigma or 1.0
        keys = ((response - np.median(response)) / unit, self.deletion.leverage, self.solution.residuals / unit)
        # Rounded, so that values which are equal but for rounding noise tie.
        return np.lexsort([np.abs(key).round(9) for key in keys])

    def changes(self, coefficients: list[str], scaled: bool, positions: Ints | None = None) -> Floats:
        """DFBETA or DFBETAS, cases × the given coefficients. For every case, unless `positions` picks some."""
        rows = slice(None) if positions is None else positions
        columns = [self.position(name) for name in coefficients]
        changes = coefficient_changes(self.solution, self.deletion, columns, rows)
        if scaled:
            with np.errstate(divide="ignore", invalid="ignore"):
                changes /= self.solution.unit_errors[columns]
                changes /= self.deletion.sigma_without[rows, None]
        return changes

    @remember(len(CASE_COLUMNS) + 1)
    def measure(self, name: str) -> Floats:
        """One column of `cases`, computed only when it is asked for."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return self._compute(name)

    def _compute(self, name: str) -> Floats:
        """`measures.MEASURES` has each formula. They are written on e / (1 − h) here, which keeps its digits."""
        deletion = self.deletion
        if distribution := self.family.distribution:
            own = generalized_measure(distribution, self.design, self.solution, deletion, name)
            if own is not None:
                return own
        match name:
            case "fitted":
                return self.design.observed - self.measure("residual")
            case "residual":
                return self.measure("working_residual")
            case "working_residual":  # on the scale of the coefficients
                return np.nan_to_num(deletion.deleted_residual * deletion.room) / self.design.root_weights
            case "centered_leverage":
                return deletion.leverage - (1 / self.n if self.design.model.intercept else np.nan)
            case "mahalanobis":
                return (self.n - 1) * self.measure("centered_leverage")
            case "z_residual":
                return self.measure("residual") * self.design.root_weights / self.sigma
            case "standardized":
                return deletion.deleted_residual * np.sqrt(deletion.room) / self.sigma
            case "studentized":
                return deletion.deleted_residual * np.sqrt(deletion.room) / deletion.sigma_without
            case "cooks_d":
                return (deletion.deleted_residual / self.sigma) ** 2 * deletion.leverage / self.p
            case "dffits":
                return deletion.deleted_residual * np.sqrt(deletion.leverage) / deletion.sigma_without
            case "covratio":
                return (deletion.sigma_without / self.sigma) ** (2 * self.p) / deletion.room
        return getattr(deletion, name)

    def _by_coefficient(self, values: Floats) -> pd.DataFrame:
        table = pd.DataFrame(values, index=self.case_index, columns=self.estimated, copy=False)
        return table.reindex(columns=self.coefficient_names)


def fit(
    data: pd.DataFrame,
    formula: str,
    label: str | None = None,
    weights: str | None = None,
    subset: str | None = None,
    family: str = "gaussian",
    errors: str = "classical",
    group: str | None = None,
) -> Fit:
    """Fit a regression, with every measure of leverage and influence.

    Parameters
    ----------
    data : pandas.DataFrame
        A row for each case. Rows with a missing value are left out, and no case number changes.
    formula : str
        As in R, such as "y ~ log(x) + group". It is parsed, never evaluated.
    label : str, optional
        The column that names the cases.
    weights : str, optional
        The column of weights, each inversely proportional to its case's error variance.
    subset : str, optional
        A condition, such as 'sex == "F" & age < 30'. Other rows are left out, and no case number changes.
    family : str
        "gaussian" for least squares, "binomial" for a yes/no response, or "poisson" for a count.
    errors : str
        The standard errors: "classical", "hc3" for unequal variance, or "cr1" or "cr3" for clustered ones.
    group : str, optional
        The column whose values are the clusters, and the groups that a verdict leaves out in turn.

    Returns
    -------
    Fit
        With `coefficients`, `summary`, `cases`, `dfbeta`, `dfbetas`, `notes` and `without`.

    Examples
    --------
    >>> import diagnostics as dx
    >>> fit = dx.fit(dx.example_data("duncan"), "prestige ~ income + education")
    >>> fit.coefficients.estimate.round(3).to_dict()
    {'Intercept': -6.065, 'income': 0.599, 'education': 0.546}
    """
    if not isinstance(data, pd.DataFrame):
        raise DiagnosticsError("The data must be a pandas DataFrame, such as read_table(file).data.")
    if not all(isinstance(role, str | None) for role in (label, weights, group)):
        raise DiagnosticsError(
            "The label, the weights and the groups are given as the names of columns. Add them to the data."
        )
    family_named(family)
    # A shallow copy, so that the caller's later edits cannot reach the fit.
    data = data.copy(deep=False)
    kinds = kinds_of(data)
    condition = None if subset is None else parse_condition(subset, kinds)
    roles = {
        "weights": weights,
        "label": label,
        "subset": condition,
        "family": family,
        "errors": errors,
        "group": group,
    }
    return fit_design(build_design(data, parse(formula, kinds, **roles)))


def fit_design(design: Design) -> Fit:
    family = family_named(design.model.family)
    if family.distribution:
        family.check_response(design)
    design, solution = family.solve(design, design.regressors)
    n, width = len(design.cases), len(design.regressors)
    if n <= len(solution.regressors):
        lost = sum(len(left.cases) for left in design.left_out)
        raise DiagnosticsError(
            f"The model has {wording.count(width, 'coefficient')} but only {wording.count(n, 'usable case')}"
            f"{f' ({lost:,} left out)' if lost else ''}. It needs more cases than coefficients: remove predictors, "
            "or add data."
        )
    if not solution.regressors:
        raise DiagnosticsError("Every predictor is zero throughout. Choose another, or keep the intercept.")
    family.check_response(design)
    return Fit(design, solution).checked()


def checked_cases(cases: Iterable[int], rows: int) -> list[int]:
    """Case numbers, sorted and without repeats."""
    numbers: set[int] = set()
    for case in cases if isinstance(cases, Iterable) and not isinstance(cases, str) else [cases]:
        if isinstance(case, bool) or not isinstance(case, Real) or not 1 <= case <= rows or case % 1:
            raise DiagnosticsError(f"There is no case {case}. Cases are numbered by their row, from 1 to {rows:,}.")
        numbers.add(int(case))
    return sorted(numbers)

"""Rule sets, the cases that they flag, and the Bonferroni outlier test."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd
from scipy import special

from diagnostics.common.arrays import Bools, Floats
from diagnostics.common.errors import DiagnosticsError
from diagnostics.common.memo import remember
from diagnostics.common.wording import listing
from diagnostics.fitting.fit import Fit
from diagnostics.fitting.measures import MEASURES
from diagnostics.fitting.summary import critical_t, two_sided_p

FLAGGED_MEASURES = ("leverage", "studentized", "cooks_d", "dffits", "dfbetas", "covratio")
OUTLYING_RESIDUAL = 3.29  # the normal distribution's two-sided .001, which is usual in screening data
_SMALL_SAMPLE = 40


@dataclass(frozen=True)
class Rule:
    text: str
    compute: Callable[[int, int, float], float]  # from n, p and α


@dataclass(frozen=True)
class RuleSet:
    title: str
    credit: str  # as it reads in a sentence
    rules: dict[str, Rule]


_TWICE_MEAN = Rule("2p/n", lambda n, p, alpha: 2 * p / n)
_MEDIAN_F = Rule("the median of F(p, n − p)", lambda n, p, alpha: special.fdtri(p, n - p, 0.5))
_ONE = Rule("1", lambda n, p, alpha: 1.0)
_TWO = Rule("2", lambda n, p, alpha: 2.0)
_BONFERRONI = Rule("the Bonferroni t at α", lambda n, p, alpha: critical_t(alpha / n, n - p - 1))
# The rule sets have no cutoff for the Mahalanobis distance. This is the one that is usual in screening data.
_IN_EVERY_SET = {"mahalanobis": Rule("χ² on p − 1 df at .001", lambda n, p, alpha: special.chdtri(p - 1, 0.001))}

RULE_SETS = {
    "fox": RuleSet(
        "Fox",
        "Fox's rule",
        {
            "leverage": _TWICE_MEAN,
            "studentized": _TWO,
            "cooks_d": Rule("4/(n − p)", lambda n, p, alpha: 4 / (n - p)),
            "dffits": Rule("2√(p/(n − p))", lambda n, p, alpha: 2 * math.sqrt(p / (n - p))),
            "dfbetas": Rule("2/√n", lambda n, p, alpha: 2 / math.sqrt(n)),
            "covratio": Rule("3p/n", lambda n, p, alpha: 3 * p / n),
        },
    ),
    "kutner": RuleSet(
        "Kutner",
        "Kutner's rule",
        {
            "leverage": _TWICE_MEAN,
            "studentized": _BONFERRONI,
            "cooks_d": _MEDIAN_F,
            "dffits": Rule(
                f"1 if n < {_SMALL_SAMPLE}, else 2√(p/n)",
                lambda n, p, alpha: 1 if n < _SMALL_SAMPLE else 2 * math.sqrt(p / n),
            ),
            "dfbetas": Rule(
                f"1 if n < {_SMALL_SAMPLE}, else 2/√n", lambda n, p, alpha: 1 if n < _SMALL_SAMPLE else 2 / math.sqrt(n)
            ),
        },
    ),
    "r": RuleSet(
        "R's influence.measures",
        "R's rule",
        {
            "leverage": Rule("3p/n", lambda n, p, alpha: 3 * p / n),
            "cooks_d": _MEDIAN_F,
            "dffits": Rule("3√(p/(n − p))", lambda n, p, alpha: 3 * math.sqrt(p / (n - p))),
            "dfbetas": _ONE,
            "covratio": Rule("3p/(n − p)", lambda n, p, alpha: 3 * p / (n - p)),
        },
    ),
    "absolute": RuleSet(
        "Absolute",
        "absolute rule",
        {"leverage": _TWICE_MEAN, "studentized": _TWO, "cooks_d": _ONE, "dffits": _ONE, "dfbetas": _ONE},
    ),
}


def checked_alpha(alpha: float) -> float:
    if not isinstance(alpha, Real) or not 0 < alpha < 1:
        raise DiagnosticsError(f"α cannot be {alpha}. Choose a level between 0 and 1, such as 0.05.")
    return float(alpha)


@dataclass(frozen=True)
class Cutoffs:
    """A rule set, the significance level, and any cutoffs that the user set instead."""

    rule_set: str = "fox"
    alpha: float = 0.05
    own: tuple[tuple[str, float], ...] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.rule_set, str) or self.rule_set not in RULE_SETS:
            raise DiagnosticsError(f"There is no rule set “{self.rule_set}”. Choose from {listing(RULE_SETS)}.")
        checked_alpha(self.alpha)
        for measure, value in self.own:
            if measure not in FLAGGED_MEASURES:
                raise DiagnosticsError(f"“{measure}” has no cutoff. Choose from {listing(FLAGGED_MEASURES)}.")
            if not 0 < value < math.inf:
                raise DiagnosticsError(
                    f"The cutoff for {MEASURES[measure].name} cannot be {value:g}. Make it positive."
                )

    @property
    def title(self) -> str:
        own = listing(MEASURES[measure].name for measure, _ in self.own)
        return RULE_SETS[self.rule_set].title + f", with our own cutoff for {own}" * bool(own)

    def value(self, measure: str, n: int, p: int) -> float:
        """NaN where there is no cutoff, so that nothing passes it."""
        rule = (RULE_SETS[self.rule_set].rules | _IN_EVERY_SET).get(measure)
        return dict(self.own).get(measure, math.nan if rule is None else float(rule.compute(n, p, self.alpha)))

    def rule(self, measure: str) -> str:
        """Where a cutoff comes from, as in “Fox's rule: 2p/n”."""
        if measure in dict(self.own):
            return "your own"
        if measure in _IN_EVERY_SET:
            return _IN_EVERY_SET[measure].text
        rule_set = RULE_SETS[self.rule_set]
        return f"{rule_set.credit}: {rule_set.rules[measure].text if measure in rule_set.rules else 'none'}"


@remember()
def _largest_dfbetas(fit: Fit) -> Floats:
    changes = fit.changes(fit.estimated, scaled=True)
    return np.fmax.reduce(np.abs(changes, out=changes), axis=1, initial=np.nan)


def extremity(fit: Fit, measure: str) -> Floats:
    """Return the size that is compared with the measure's cutoff. For DFBETAS it is the largest coefficient's."""
    return _largest_dfbetas(fit) if measure == "dfbetas" else np.abs(fit.measure(measure) - MEASURES[measure].centre)


def beyond(sizes: Floats, cutoff: float) -> Bools:
    # In a balanced design a size can equal its cutoff, and rounding must not decide.
    return sizes > cutoff * (1 + 1e-12)


@remember(2 * len(FLAGGED_MEASURES))
def flagged(fit: Fit, measure: str, cutoffs: Cutoffs) -> Bools:
    passes = beyond(extremity(fit, measure), cutoffs.value(measure, fit.n, fit.p))
    return passes | fit.deletion.has_leverage_one if measure == "leverage" else passes


def flags(fit: Fit, rules: str | Cutoffs = "fox") -> pd.DataFrame:
    """Find which cutoffs each case passes. A flag is no verdict: some cases pass a cutoff in any data.

    Parameters
    ----------
    fit : Fit
        As `fit` returns it.
    rules : str
        The rule set: "fox", "kutner", "r" or "absolute".

    Returns
    -------
    pandas.DataFrame
        By case, booleans: `leverage`, `studentized`, `cooks_d`, `dffits`, `dfbetas` and `covratio`.

    Examples
    --------
    >>> import diagnostics as dx
    >>> fit = dx.fit(dx.example_data("duncan"), "prestige ~ income + education")
    >>> dx.flags(fit).query("cooks_d").index.tolist()
    [6, 9, 16]
    """
    cutoffs = rules if isinstance(rules, Cutoffs) else Cutoffs(rules)
    return pd.DataFrame({measure: flagged(fit, measure, cutoffs) for measure in FLAGGED_MEASURES}, index=fit.case_index)


def outlier_test(fit: Fit) -> pd.DataFrame:
    """Test each case as an outlier, as car::outlierTest does.

    Parameters
    ----------
    fit : Fit
        As `fit` returns it.

    Returns
    -------
    pandas.DataFrame
        By case, largest first: `studentized`, its two-sided `p_value`, and `bonferroni_p`, which is n times that.

    Examples
    --------
    >>> import diagnostics as dx
    >>> fit = dx.fit(dx.example_data("duncan"), "prestige ~ income + education")
    >>> dx.outlier_test(fit).bonferroni_p.head(1).round(3).to_dict()
    {6: 0.143}
    """
    return outlier_test_at(fit, np.argsort(-np.abs(fit.measure("studentized")), kind="stable"))


def outlier_test_at(fit: Fit, positions: np.ndarray) -> pd.DataFrame:
    studentized = fit.measure("studentized")
    p_values = two_sided_p(studentized[positions], fit.deleted_df)
    # As in car::outlierTest, a case that cannot be tested does not count as a test.
    tests = np.count_nonzero(~np.isnan(studentized))
    columns = {
        "studentized": studentized[positions],
        "p_value": p_values,
        "bonferroni_p": np.minimum(1, tests * p_values),
    }
    return pd.DataFrame(columns, index=fit.case_index[positions])

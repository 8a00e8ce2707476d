"""Whole groups, such as firms or schools, left out in turn."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from diagnostics.common.arrays import Ints, largest
from diagnostics.common.errors import DiagnosticsError
from diagnostics.common.memo import remember
from diagnostics.fitting.fit import Fit
from diagnostics.fitting.group_deletion import delete_groups, groups_of

_MOST_REFITS = 3


@dataclass(frozen=True, eq=False)
class GroupInfluence:
    groups: pd.DataFrame
    estimates: pd.DataFrame


def group_influence(fit: Fit, group: str) -> GroupInfluence:
    """Leave out each group of cases in turn.

    Parameters
    ----------
    fit : Fit
        As `fit` returns it.
    group : str
        The column whose values are the groups. It need not be in the model.

    Returns
    -------
    GroupInfluence
        `groups` has each group's `n`, its `leverage` (the sum of its cases') and its `cooks_d`. `estimates` is
        group × coefficient, without that group, and NaN where that cannot be estimated.

    Examples
    --------
    >>> import diagnostics as dx
    >>> fit = dx.fit(dx.example_data("grunfeld"), "invest ~ value + capital")
    >>> print(dx.group_influence(fit, "firm").estimates.capital["General Motors"].round(4))
    0.0807
    """
    if not isinstance(group, str):
        raise DiagnosticsError("The groups are given as the name of a column. Add them to the data.")
    return _group_influence(fit, group)


@remember(2)
def _group_influence(fit: Fit, column: str) -> GroupInfluence:
    groups = groups_of(fit, column)
    if len(groups.names) < 2:
        raise DiagnosticsError(f"Every case in the fit has the same {column}. Choose a column with several groups.")
    deletion, index = delete_groups(fit, column), pd.Index(groups.names, name=column)
    with np.errstate(divide="ignore", invalid="ignore"):
        distances = deletion.distances / (fit.p * np.float64(fit.sigma) ** 2)
    by_group = {"n": groups.sizes, "leverage": np.bincount(groups.codes, fit.deletion.leverage), "cooks_d": distances}
    names = [regressor.name for regressor in fit.solution.regressors]
    estimates = pd.DataFrame(fit.solution.estimates - deletion.changes, index, names)[fit.estimated]
    return GroupInfluence(pd.DataFrame(by_group, index), estimates.reindex(columns=fit.coefficient_names))


def cases_in(fit: Fit, column: str, group: str) -> Ints:
    groups = groups_of(fit, column)
    return fit.design.cases[groups.codes == groups.names.index(group)]


@dataclass(frozen=True, eq=False)
class InfluentialGroup:
    group: str
    coefficient: str
    rest: Fit


@remember(4)
def find_influential_group(fit: Fit, names: tuple[str, ...], alpha: float) -> InfluentialGroup | None:
    """A group without which a significant effect moves by over half its size and over one standard error, and by over
    two unless that also ends its significance. A group's own indicator does not count."""
    column, table = str(fit.design.model.group), fit.coefficients
    significant = [name for name in names if table.p_value[name] < alpha]
    significant = [name for name in significant if all(v.column != column for v in fit.regressor(name).term)]
    if not significant or len(groups_of(fit, column).names) < 2:
        return None
    estimates = group_influence(fit, column).estimates[significant]
    shares = np.nan_to_num((estimates / table.estimate[significant] - 1).abs().to_numpy(), nan=1e9)
    for cell in largest(shares.ravel(), _MOST_REFITS):
        row, place = divmod(int(cell), len(significant))
        group, name = estimates.index[row], significant[place]
        if shares[row, place] <= 0.5:
            break
        with suppress(DiagnosticsError):
            rest = fit.without(cases_in(fit, column, group))
            before, after = table.loc[name], rest.coefficients.loc[name]
            moved = abs(after.estimate - before.estimate) / min(before.std_error, after.std_error or np.inf)
            if np.isnan(after.estimate) or moved > (2 if after.p_value < alpha else 1):
                return InfluentialGroup(group, name, rest)
    return None

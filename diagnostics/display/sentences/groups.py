"""Sentences about groups."""

import numpy as np

from diagnostics.checks.groups import group_influence
from diagnostics.common.wording import count, number
from diagnostics.fitting.fit import Fit


def group_finding(fit: Fit, coefficient: str) -> str:
    column = str(fit.design.model.group)
    estimates, now = group_influence(fit, column).estimates[coefficient], fit.coefficients.estimate[coefficient]
    if estimates.isna().all():
        return f"Without any one {column}, {coefficient} cannot be estimated."
    furthest = estimates.index[np.nanargmax((estimates - now).abs())]
    return (
        f"Of the {count(len(estimates), 'group')} by {column}, {furthest} moves the effect of {coefficient} "
        "most: it is "
        f"{number(now)} with it and {number(estimates[furthest])} without."
    )

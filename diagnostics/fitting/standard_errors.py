"""Kinds of standard error. The choice changes intervals and p, and never an estimate or a by-case measure."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from diagnostics.common.arrays import Floats
from diagnostics.common.errors import DiagnosticsError
from diagnostics.common.wording import listing

from .deletion import coefficient_changes

if TYPE_CHECKING:
    from .fit import Fit


@dataclass(frozen=True)
class ErrorKind:
    title: str
    compute: Callable[["Fit"], Floats]  # one for each of the solution's regressors
    df: Callable[["Fit"], int]


def _residual_df(fit: "Fit") -> int:
    return fit.n - fit.p


def _classical(fit: "Fit") -> Floats:
    """The square roots of the diagonal of s²(XᵀX)⁻¹."""
    return fit.sigma * fit.solution.unit_errors


def _hc3(fit: "Fit") -> Floats:
    """The sandwich with e²/(1 − h)² (MacKinnon and White, 1985), which is the sum of the squared DFBETAs.

    They are undefined if a case has leverage 1.
    """
    changes = (coefficient_changes(fit.solution, fit.deletion, [column], slice(None)) for column in range(fit.p))
    return np.array([np.linalg.norm(each) for each in changes])


ERROR_KINDS = {
    "classical": ErrorKind("Classical", _classical, _residual_df),
    "hc3": ErrorKind("Allowing unequal variance", _hc3, _residual_df),
}


def error_kind_named(name: str) -> ErrorKind:
    if not isinstance(name, str) or name not in ERROR_KINDS:
        raise DiagnosticsError(f"There are no standard errors “{name}”. Choose from {listing(ERROR_KINDS)}.")
    return ERROR_KINDS[name]

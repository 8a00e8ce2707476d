"""Kinds of standard error. The choice changes intervals and p, and never an estimate or a by-case measure."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from diagnostics.common.arrays import Floats
from diagnostics.common.errors import DiagnosticsError
from diagnostics.common.wording import listing

from .deletion import coefficient_changes
from .group_deletion import delete_groups, groups_of

if TYPE_CHECKING:
    from .fit import Fit


@dataclass(frozen=True)
class ErrorKind:
    title: str
    compute: Callable[["Fit"], Floats]  # one for each of the solution's regressors
    df: Callable[["Fit"], float]
    phrase: str = ""  # for a methods section
    needs_groups: bool = False


def _residual_df(fit: "Fit") -> float:
    return fit.family.test_df(fit.n - fit.p)


def _classical(fit: "Fit") -> Floats:
    """The square roots of the diagonal of s²(XᵀX)⁻¹."""
    return fit.sigma * fit.solution.unit_errors


def _hc3(fit: "Fit") -> Floats:
    """The sandwich with e²/(1 − h)² (MacKinnon and White, 1985), which is the sum of the squared DFBETAs.

    A case with leverage 1 leaves undefined those coefficients that it decides, and adds nothing to the others.
    """
    solution, alone = fit.solution, fit.deletion.has_leverage_one
    changes = (coefficient_changes(solution, fit.deletion, [column], slice(None))[~alone] for column in range(fit.p))
    is_decided = (np.abs(solution.q[alone] @ solution.loadings.T) > 1e-9 * solution.unit_errors).any(axis=0)
    return np.where(is_decided, np.nan, [np.linalg.norm(each) for each in changes])


def _group_count(fit: "Fit") -> int:
    return len(groups_of(fit, str(fit.design.model.group)).names)


def _cr1(fit: "Fit") -> Floats:
    """Liang and Zeger's (1986) sandwich, with Stata's factor G/(G − 1) · (n − 1)/(n − p)."""
    solution, codes, count = fit.solution, groups_of(fit, str(fit.design.model.group)).codes, _group_count(fit)
    pulls = (solution.q @ loading * solution.residuals for loading in solution.loadings)
    factor = count / (count - 1) * (fit.n - 1) / (fit.n - fit.p)
    return np.sqrt(factor) * np.array([np.linalg.norm(np.bincount(codes, pull)) for pull in pulls])


def _cr3(fit: "Fit") -> Floats:
    """The jackknife of MacKinnon, Nielsen and Webb (2023): (G − 1)/G · Σ (b(g) − b)²."""
    changes = delete_groups(fit, str(fit.design.model.group)).changes
    return np.sqrt((len(changes) - 1) / len(changes)) * np.linalg.norm(changes, axis=0)


def _between_df(fit: "Fit") -> int:
    return _group_count(fit) - 1


ERROR_KINDS = {
    "classical": ErrorKind("Classical", _classical, _residual_df),
    "hc3": ErrorKind("HC3: for unequal variance", _hc3, _residual_df, "heteroskedasticity-consistent (HC3)"),
    "cr1": ErrorKind("Clustered (CR1)", _cr1, _between_df, "clustered (CR1)", needs_groups=True),
    "cr3": ErrorKind("Cluster jackknife (CR3)", _cr3, _between_df, "cluster-jackknife (CR3)", needs_groups=True),
}


def error_kind_named(name: str) -> ErrorKind:
    if not isinstance(name, str) or name not in ERROR_KINDS:
        raise DiagnosticsError(f"There are no standard errors “{name}”. Choose from {listing(ERROR_KINDS)}.")
    return ERROR_KINDS[name]

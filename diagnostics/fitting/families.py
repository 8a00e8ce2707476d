"""Kinds of model. A family is one record, and `Fit` asks it whatever differs between them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from diagnostics.common.arrays import Floats
from diagnostics.common.errors import DiagnosticsError
from diagnostics.common.wording import listing, number
from diagnostics.model.coding import Regressor
from diagnostics.model.design import Design

from .least_squares import Solution, solve
from .summary import Summary, summarize


@dataclass(frozen=True)
class Family:
    model_name: str  # as in "We fitted the linear model"
    check_response: Callable[[Design], None]  # raises if the family cannot describe it
    solve: Callable[[Design, Sequence[Regressor]], Solution]
    dispersion: Callable[[Solution], float]  # the error variance at weight 1
    test_df: Callable[[int], float]  # from the standard errors' degrees of freedom; infinite for z tests
    summarize: Callable[[Design, Solution, Floats], Summary]


def _check_varies(design: Design) -> None:
    if design.response.min() == design.response.max():
        raise DiagnosticsError(
            f"The response {design.model.response.name} is constant: every usable case has "
            f"{number(design.response[0])}, so there is nothing to explain. Choose a response that varies."
        )


def _residual_variance(solution: Solution) -> float:
    """s² = RSS / (n − p)."""
    n, p = solution.q.shape
    return solution.rss / (n - p)


FAMILIES = {
    "gaussian": Family(
        model_name="linear model",
        check_response=_check_varies,
        solve=solve,
        dispersion=_residual_variance,
        test_df=float,
        summarize=summarize,
    ),
}


def family_named(name: str) -> Family:
    if not isinstance(name, str) or name not in FAMILIES:
        raise DiagnosticsError(f"There is no family “{name}”. Choose from {listing(FAMILIES)}.")
    return FAMILIES[name]

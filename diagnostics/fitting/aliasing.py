"""What an aliased coefficient does to the meaning of the others.

Like R, the fit passes over an aliased column. If that was a whole main effect, the others are those of the model
without it. Otherwise they silently become other contrasts: with no control on clay, the coefficient that is named for
"low against control, on clay" can be the contrast on sand.
"""

from itertools import islice, product

import numpy as np
import pandas as pd

from diagnostics.common.arrays import Floats
from diagnostics.common.memo import remember
from diagnostics.common.wording import listing
from diagnostics.model.coding import INTERCEPT, Regressor
from diagnostics.model.design import Design
from diagnostics.model.terms import Term, term_name

from .least_squares import multiples_in
from .working_fit import WorkingFit

_MOST_CELLS = 3  # that a sentence names


@remember()
def aliases(fit: WorkingFit) -> dict[Regressor, Floats]:
    """Return each aliased regressor as a combination of the estimated ones."""
    estimated = set(fit.solution.regressors)
    aliased = (each for each in fit.design.regressors if each not in estimated)
    return {each: multiples_in(fit.design, fit.solution, each) for each in aliased}


@remember()
def unidentified(fit: WorkingFit) -> dict[str, str]:
    """Return the coefficients whose value is not what their name says, each with the cause."""
    regressors, found, causes = fit.solution.regressors, dict[str, str](), dict[Term, str]()
    terms, shown = {each.term for each in regressors}, set(fit.estimated) - ({INTERCEPT} if fit.incomparable else set())
    for aliased, multiples in aliases(fit).items():
        if len(aliased.term) > 1 or aliased.term in terms:
            behind = [regressors[index] for index in np.flatnonzero(multiples)]
            if behind and aliased.term not in causes:
                causes[aliased.term] = empty_cells(fit.design, aliased.term) or _overlap(aliased, behind)
            found |= {each.name: causes[aliased.term] for each in behind if each.name in shown}
    return {name: found[name] for name in fit.coefficient_names if name in found}


def identified(table: pd.DataFrame, fit: WorkingFit) -> pd.DataFrame:
    """Return a table by coefficient, with no figures for those whose value is not what their name says."""
    return table.drop(index=list(unidentified(fit))).reindex(table.index)


def empty_cells(design: Design, term: Term) -> str:
    """Return a clause that names the combinations of a term's levels which no case has. Empty if there are none."""
    categories = [variable for variable in term if variable.is_category]
    if len(categories) < 2:
        return ""
    filled = set(pd.MultiIndex.from_arrays([design.values[variable] for variable in categories]).unique())
    sizes = [len(design.levels[variable]) for variable in categories]
    empty = islice((cell for cell in product(*map(range, sizes)) if cell not in filled), _MOST_CELLS)
    names = [
        " with ".join(f"{v.column} = {design.levels[v][level]}" for v, level in zip(categories, cell, strict=True))
        for cell in empty
    ]
    rest = int(np.prod(sizes)) - len(filled) - len(names)
    return f"no case has {', or '.join(names)}{f', or {rest:,} more' if rest else ''}" if names else ""


def _overlap(aliased: Regressor, behind: list[Regressor]) -> str:
    others = dict.fromkeys(term_name(each.term) for each in behind if each.term and each.term != aliased.term)
    return f"{term_name(aliased.term)} cannot be told apart from {listing(others, 3) or 'the intercept'}"

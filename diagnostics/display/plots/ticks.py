"""Axes along which a predictor's numbers stand for something else."""

import numpy as np

from diagnostics.common.arrays import Floats
from diagnostics.common.columns import kind_of
from diagnostics.fitting.fit import Fit
from diagnostics.model.terms import Variable

from .style import Spec, literal

_MOST_LEVELS, _MOST_DATES = 16, 4


def ticks_for(fit: Fit, variable: Variable) -> Spec:
    """Axis settings that name a category's levels, or show days as dates."""
    if levels := fit.design.levels.get(variable, ()):
        ticks = list(range(0, len(levels), len(levels) // _MOST_LEVELS + 1))
        return {"tickvals": ticks, "ticktext": [literal(levels[k], 14) for k in ticks]}
    if variable == Variable(variable.column) and kind_of(fit.design.data[variable.column]) == "date":
        return _date_ticks(fit.design.values[variable])
    return {}


def _date_ticks(days: Floats) -> Spec:
    """In the largest unit that the dates span twice."""
    epoch, second = np.datetime64(0, "s"), np.timedelta64(1, "s")
    first, last = (epoch + round(end * 86_400) * second for end in (days.min(), days.max()))
    for unit in "YMDms":
        start, stop = (end.astype(f"datetime64[{unit}]") for end in (first, last))
        start += int(start < first)
        if (steps := int((stop - start).astype(int))) >= 1:
            moments = np.arange(start, stop + 1, steps // _MOST_DATES + 1)
            places = (moments - epoch) / np.timedelta64(1, "D")
            return {"tickvals": places.tolist(), "ticktext": [str(each).replace("T", "<br>") for each in moments]}
    return {}

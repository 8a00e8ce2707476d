"""Axes along which the numbers stand for something else: levels, dates or ratios."""

from typing import Any

import numpy as np

from diagnostics.common.arrays import Floats
from diagnostics.common.columns import kind_of
from diagnostics.common.wording import ratio
from diagnostics.fitting.effect_scale import EffectScale
from diagnostics.fitting.fit import Fit
from diagnostics.model.terms import Variable

from .style import Spec, literal

_MOST_LEVELS = 16
_MOST_DATES = 4
_UNITS: tuple[Any, ...] = ("Y", "M", "D", "m", "s")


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
    for unit in _UNITS:
        start, stop = (end.astype(f"datetime64[{unit}]") for end in (first, last))
        one = np.timedelta64(1, unit)
        start += one * int(start < first)
        if (steps := int((stop - start) // one)) >= 1:
            moments = np.arange(start, stop + one, one * (steps // _MOST_DATES + 1))
            places = (moments - epoch) / np.timedelta64(1, "D")
            return {"tickvals": places.tolist(), "ticktext": [str(each).replace("T", "<br>") for each in moments]}
    return {}


def effect_ticks(scale: EffectScale, estimates: Floats) -> Spec:
    """Axis settings by which coefficients read as the ratios that the pages give. The axis is then logarithmic."""
    logs = np.asarray(estimates, float) * scale.step
    logs = logs[np.isfinite(logs)]
    if not scale.family.ratio or not len(logs):
        return {}
    low, high = logs.min(), logs.max()
    if high - low > 1.5 or max(-low, high) > 10:
        rounded = np.array([each + power * np.log(10) for power in range(-6, 7) for each in np.log([1, 2, 5])])
        places = rounded[(rounded >= low) & (rounded <= high)]
        places = places[:: 1 if len(places) < 8 else 3] if len(places) > 1 and high - low < 20 else places[:0]
    else:
        span = np.exp(high) - np.exp(low) or np.exp(high)
        unit = next(size for each in (1, 2, 5, 10) if (size := each * 10 ** np.floor(np.log10(span / 5))) >= span / 5)
        places = np.log(np.arange(np.ceil(np.exp(low) / unit), np.floor(np.exp(high) / unit) + 1) * unit)
    if len(places) < 2:
        places = np.unique(np.linspace(low, high, 3))
    texts = [f"{np.exp(each):,.8g}" if abs(each) < 9 and len(places) != 3 else ratio(each) for each in places]
    return {"tickvals": (places / scale.step).tolist(), "ticktext": texts}

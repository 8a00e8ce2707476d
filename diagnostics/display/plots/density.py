"""More cases than can be told apart: the bulk as shading on a grid, and those that stand alone as marks."""

from dataclasses import dataclass

import numpy as np

from diagnostics.common.arrays import Bools, Floats, Ints, largest

from .style import Spec

_COLUMNS = 96
_ROWS = 56
# The emptiest cells' cases are marks, as far as this many go.
_MOST_ALONE = 600
# A cell with few cases is still seen.
_FAINTEST = 0.16
_SHADES = 255


@dataclass(frozen=True, eq=False)
class Density:
    cells: Ints  # by case
    x_range: list[float]
    y_range: list[float]

    @classmethod
    def of(cls, x: Floats, y: Floats, x_range: list[float], y_range: list[float]) -> "Density":
        column, row = (
            ((values - low) * (count / (high - low))).astype(np.int32).clip(0, count - 1)
            for values, (low, high), count in ((x, x_range, _COLUMNS), (y, y_range, _ROWS))
        )
        return cls(row * _COLUMNS + column, x_range, y_range)

    def counts(self, chosen: Bools | slice = slice(None)) -> Ints:
        return np.bincount(self.cells[chosen], minlength=_ROWS * _COLUMNS)

    def alone(self) -> Bools:
        """The cases of every cell that holds no more than some number, so that no part of the plot is favoured."""
        counts = self.counts()
        sizes, cells = np.unique(counts, return_counts=True)
        most = sizes[np.cumsum(sizes * cells) <= _MOST_ALONE].max(initial=0)
        return counts[self.cells] <= min(most, counts.max() * _FAINTEST)

    def shades(self, layers: list[tuple[Bools, str]]) -> list[Spec]:
        """For each set of cases, in its colour and on one scale: the opacity rises in step with the count."""
        counts = [(self.counts(chosen), colour) for chosen, colour in layers if chosen.any()]
        fullest = max(self.counts().max(), 1)
        (left, right), (bottom, top) = self.x_range, self.y_range
        width, height = (right - left) / _COLUMNS, (top - bottom) / _ROWS
        grid = {"x0": left + width / 2, "dx": width, "y0": bottom + height / 2, "dy": height}
        return [
            {
                "type": "heatmap",
                "z": np.ceil(each * _SHADES / fullest).astype(np.uint8).reshape(_ROWS, _COLUMNS),
                "zmin": 0,
                "zmax": _SHADES,
                "colorscale": [
                    [share, _translucent(colour, opacity)]
                    for share, opacity in ((0, 0), (0.9 / _SHADES, _FAINTEST), (1, 1))
                ],
                "showscale": False,
                "hoverinfo": "skip",
                **grid,
            }
            for each, colour in counts
        ]

    def filled(self, most: int = 1500) -> Floats:
        """The centres of the fullest cells, as shares of the plotting area."""
        counts = self.counts()
        cells = largest(counts.astype(float), min(most, int(np.count_nonzero(counts))))
        return np.column_stack([(cells % _COLUMNS + 0.5) / _COLUMNS, (cells // _COLUMNS + 0.5) / _ROWS])


def _translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"

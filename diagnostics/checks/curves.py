"""Reference curves for plots: smoothers, envelopes and densities. Each takes bounded time."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, special

from diagnostics.common.arrays import Floats, sample_positions
from diagnostics.common.memo import remember
from diagnostics.fitting.fit import Fit

SMOOTHER_CASES = 2000
_SIMULATED_CASES = 2000
_DRAWS = 400


def smooth(x: Floats, y: Floats) -> tuple[Floats, Floats] | None:
    """A lowess curve over two thirds of the cases at a time. None where x has too few values to follow."""
    from statsmodels.nonparametric.smoothers_lowess import lowess

    rows = sample_positions(len(x), SMOOTHER_CASES)
    rows = rows[np.isfinite(x[rows]) & np.isfinite(y[rows])]
    x, y = x[rows], y[rows]
    if len(x) < 8 or len(np.unique(x)) < 4:
        return None
    with np.errstate(all="ignore"):
        curve = lowess(y, x, frac=2 / 3, it=1, delta=np.ptp(x) / 60)
    kept = np.unique(np.searchsorted(curve[:, 0], np.linspace(x.min(), x.max(), 120)).clip(max=len(x) - 1))
    return curve[kept, 0], curve[kept, 1]


@dataclass(frozen=True, eq=False)
class Quantiles:
    """Studentized residuals against the t distribution, with a pointwise 95% envelope."""

    expected: Floats  # for each case; NaN where its residual is undefined
    band_x: Floats
    low: Floats
    high: Floats


@remember()
def t_quantiles(fit: Fit) -> Quantiles | None:
    studentized, df = fit.measure("studentized"), fit.n - fit.p - 1
    count = int(np.count_nonzero(~np.isnan(studentized)))
    if count < 3:
        return None
    # Exact at up to some hundreds of ranks, and densest in the tails.
    lower = np.unique(np.geomspace(1, (count + 1) / 2, 400).round())
    ranks = np.arange(1, count + 1) if count <= _SIMULATED_CASES else np.union1d(lower, count + 1 - lower)
    band_x = special.stdtrit(df, (ranks - 0.5) / count)
    expected = np.full(fit.n, np.nan)
    expected[np.argsort(studentized)[:count]] = np.interp(np.arange(1, count + 1), ranks, band_x)
    if count > _SIMULATED_CASES:
        # In so large a sample the residuals are as good as independent, and their order statistics are known.
        low, high = (special.stdtrit(df, special.betaincinv(ranks, count + 1 - ranks, q)) for q in (0.025, 0.975))
    else:
        residuals = fit.solution.residualize(np.random.default_rng(0).normal(size=(fit.n, _DRAWS)))
        scaled = residuals / np.sqrt(fit.deletion.one_minus_h)[:, None]
        draws = scaled / np.sqrt(np.maximum(np.sum(residuals**2, axis=0) - scaled**2, 1e-300) / df)
        low, high = np.quantile(np.sort(draws, axis=0)[:count], [0.025, 0.975], axis=1)
    return Quantiles(expected, band_x, low, high)


@dataclass(frozen=True, eq=False)
class Density:
    """A kernel estimate, and the band in which 95% of estimates from normal samples of this size would lie."""

    x: Floats
    observed: Floats
    low: Floats
    high: Floats


@remember()
def residual_density(fit: Fit) -> Density | None:
    values = fit.measure("standardized")
    values = values[np.isfinite(values)]
    if len(values) < 3:
        return None
    width, reach = 1.06 * len(values) ** -0.2, float(np.clip(np.abs(values).max() + 1.5, 4, 12))
    counts, edges = np.histogram(values, 600, (-reach, reach))
    x, step = (edges[1:] + edges[:-1]) / 2, edges[1] - edges[0]
    observed = ndimage.gaussian_filter1d(counts / (len(values) * step), width / step, mode="constant")

    def normal(variance: float) -> Floats:
        return np.exp(-(x**2) / (2 * variance)) / np.sqrt(2 * np.pi * variance)

    # The mean and variance of a Gaussian kernel estimate from normal data (Bowman and Azzalini, 1997, section 2.5).
    mean = normal(1 + width**2)
    variance = (normal(1 + width**2 / 2) / (2 * np.sqrt(np.pi) * width) - mean**2) / len(values)
    margin = 1.96 * np.sqrt(np.maximum(variance, 0))
    return Density(x, observed, np.maximum(mean - margin, 0), mean + margin)

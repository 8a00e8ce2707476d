import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import diagnostics as dx
from tests.support import assert_close

pytestmark = pytest.mark.slow

UNIT_FREE = ["leverage", "mahalanobis", "standardized", "studentized", "cooks_d", "dffits", "covratio"]
seeds = st.integers(0, 10_000)


def random_table(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(14, 30))
    data = pd.DataFrame({"x": rng.standard_t(3, n), "z": rng.normal(size=n), "g": np.resize(["a", "b"], n)})
    return data.assign(y=data.x + rng.standard_t(2, n), w=rng.uniform(0.2, 5, n))


@given(seeds, st.booleans())
def test_deletion_measures_match_real_refits(seed, weighted):
    data = random_table(seed)
    fit = dx.fit(data, "y ~ x + z + g", weights="w" if weighted else None)
    root = np.sqrt(data.w.to_numpy()) if weighted else np.ones(len(data))
    x = np.column_stack([np.ones(len(data)), data.x, data.z, data.g == "b"]) * root[:, None]
    y = data.y.to_numpy() * root

    def plain_fit(x, y):
        b, rss = np.linalg.lstsq(x, y)[:2]
        return b, np.sqrt(rss[0] / (len(y) - 4)), np.linalg.inv(x.T @ x)

    b, s, c = plain_fit(x, y)
    for i in range(len(data)):
        b_i, s_i, c_i = plain_fit(np.delete(x, i, 0), np.delete(y, i))
        error, h = y[i] - x[i] @ b_i, x[i] @ c @ x[i]
        expected = {
            "leverage": h,
            "sigma_without": s_i,
            "deleted_residual": error,
            "studentized": error / (s_i * np.sqrt(1 + x[i] @ c_i @ x[i])),
            "cooks_d": np.sum((x @ (b - b_i)) ** 2) / (4 * s**2),
            "dffits": x[i] @ (b - b_i) / (s_i * np.sqrt(h)),
            "covratio": np.linalg.det(s_i**2 * c_i) / np.linalg.det(s**2 * c),
        }
        assert_close(fit.cases.iloc[i][list(expected)], list(expected.values()))
        assert_close(fit.dfbeta.iloc[i], b - b_i)
        assert_close(fit.dfbetas.iloc[i], (b - b_i) / (s_i * np.sqrt(np.diag(c))))
    assert_close(fit.without([len(data)]).coefficients.estimate, b_i)


@given(seeds, st.integers(-12, 12), st.integers(-12, 12))
def test_units_change_nothing(seed, x_exponent, y_exponent):
    data = random_table(seed)
    rescaled = data.assign(x=data.x * 10.0**x_exponent, y=data.y * 10.0**y_exponent)
    first, second = (dx.fit(table, "y ~ x * g + x^2 + z") for table in (data, rescaled))
    assert_close(second.cases[UNIT_FREE], first.cases[UNIT_FREE], rtol=1e-6)
    assert_close(second.dfbetas, first.dfbetas, rtol=1e-6, atol=1e-9)


@given(seeds, st.sampled_from([2_000, 1_700_000_000, 1_700_000_000_000]))
def test_offsets_change_nothing(seed, offset):
    data = random_table(seed)
    data["x"] = np.random.default_rng(seed).permutation(len(data))
    first, second = (dx.fit(table, "y ~ x * g + x^2 + x^3") for table in (data, data.assign(x=data.x + offset)))
    assert_close(second.cases[UNIT_FREE], first.cases[UNIT_FREE])
    assert_close(second.coefficients.loc["x^3"], first.coefficients.loc["x^3"])


@given(seeds)
def test_row_order_changes_nothing_but_the_numbers(seed):
    data = random_table(seed)
    shuffled = data.sample(frac=1, random_state=seed)
    first, second = (dx.fit(table, "y ~ x * g", weights="w") for table in (data, shuffled))
    assert second.cases.index.tolist() == list(range(1, len(data) + 1))
    assert_close(second.cases[UNIT_FREE], first.cases[UNIT_FREE].iloc[shuffled.index])
    assert_close(second.coefficients, first.coefficients)

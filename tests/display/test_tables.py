import numpy as np
import pandas as pd

import diagnostics as dx
from diagnostics.display.tables import without_case


def test_a_short_list_of_what_a_case_moves_holds_the_slopes_that_a_refit_moves_most():
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 7)), columns=list("abcdefy"))
    # Near the centre, an outlier moves the intercept more than any slope.
    data.iloc[0] = [0.1, -0.2, 0.3, 0, 0.2, -0.1, 20]
    fit, rest = dx.fit(data, "y ~ ."), dx.fit(data[1:], "y ~ .")
    moves = (fit.coefficients.estimate - rest.coefficients.estimate).abs() / fit.coefficients.std_error
    assert moves.idxmax() == fit.coefficient_names[0]
    assert {row[0] for row in without_case(fit, 0, 4).rows} == set(moves.iloc[1:].nlargest(4).index)
    assert [row[0] for row in without_case(fit, 0, 7).rows] == list(moves.index)

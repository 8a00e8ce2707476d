import pandas as pd

import diagnostics as dx
from diagnostics.display.sentences.cases import case_data


def test_a_case_shows_every_typed_digit_and_no_rounding_noise():
    data = pd.DataFrame({"y": [0.1 + 0.2, 2, 3, 5], "x": [1234.56789012, 1, 2, 4], "z": [None, 1.5, 2, 7]})
    assert case_data(dx.fit(data, "y ~ x"), 1) == "Case 1: y = 0.3, x = 1234.56789012. Not in the model: z = missing."

import pandas as pd

import diagnostics as dx
from diagnostics.display.case_profiles import profiles
from diagnostics.display.sentences.cases import case_data


def test_a_case_shows_every_typed_digit_and_no_rounding_noise():
    data = pd.DataFrame({"y": [0.1 + 0.2, 2, 3, 5], "x": [1234.56789012, 1, 2, 4], "z": [None, 1.5, 2, 7]})
    assert case_data(dx.fit(data, "y ~ x"), 1) == "Case 1: y = 0.3, x = 1234.56789012. Not in the model: z = missing."


def test_long_decimals_outside_the_model_are_rounded_and_whole_numbers_are_not():
    others = {"z": [295.200012207031, 1.5, 2, 7], "code": [1234567.0, 3, 3, 9]}
    data = pd.DataFrame({"y": [1.0, 2, 3, 5], "x": [3.0, 1, 2, 4], **others})
    assert case_data(dx.fit(data, "y ~ x"), 1).endswith("Not in the model: z = 295.2, code = 1234567.")


def test_the_verdicts_table_shows_a_value_as_the_card_does():
    data = pd.DataFrame({"x": range(12), "y": [0.1, 1.2, 1.9, 3, 4.2, 4.8, 6.1, 7, 7.9, 9.2, 10, 25.630000000000003]})
    fit = dx.fit(data, "y ~ x")
    assert profiles(dx.verdict(fit), 4, 3).rows[0][1] == "25.63"
    assert "y = 25.63," in case_data(fit, 12)

"""A typed condition keeps R's meaning, and says so where that surprises. The menus write what the user means."""

from dataclasses import replace

import pandas as pd
import pytest

import diagnostics as dx
from diagnostics.common.columns import kinds_of
from diagnostics.export import saved
from diagnostics.model.conditions import narrowed
from diagnostics.model.expression_parser import parse_condition
from diagnostics.model.expressions import written
from tests.support import analysis_of, assert_printed, fault, noted


def by_menus(data, *choices):
    condition = None
    for column, sign, value in choices:
        condition = narrowed(condition, data[column], sign, value, kinds_of(data))
    return written(condition)


@pytest.mark.parametrize("condition", ["18 <= age <= 65", "65 >= age >= 18", "17 < age < 66 & x > -99"])
def test_a_chain_is_a_range(condition):
    fit = dx.fit(fault("chained_range"), "y ~ x", subset=condition)
    assert fit.summary.n == 39
    assert_printed(fit.coefficients.estimate["x"], "0.483702")


def test_a_chain_that_was_saved_keeps_its_rows_and_gets_a_note():
    fit = dx.fit(fault("chained_range"), "y ~ x", subset="(18 <= age) <= 65")
    assert fit.summary.n == 60 and noted(fit, "Every row meets")


def test_a_chain_of_dates():
    data = fault("last_day")
    fit = dx.fit(data, "y ~ x", subset='"2024-03-02" <= sent < "2024-03-04"')
    assert fit.summary.n == data.sent.dt.day.isin([2, 3]).sum()


@pytest.mark.parametrize("sign", ["==", "!=", "<", "<=", ">", ">="])
def test_the_menus_take_a_date_for_the_whole_day(sign):
    data = fault("last_day")
    fit = dx.fit(data, "y ~ x", subset=by_menus(data, ("sent", sign, "2024-03-07")))
    assert fit.cases.index.tolist() == (data.assign(day=data.sent.dt.day).query(f"day {sign} 7").index + 1).tolist()
    assert (sign != "<=" or fit.summary.n == 41) and not noted(fit, "midnight")


def test_a_typed_day_says_what_it_left_out():
    fit = dx.fit(fault("last_day"), "y ~ x", subset='sent <= "2024-03-07"')
    assert noted(fit, f"{41 - fit.summary.n} rows from later that day are left out", 'sent < "2024-03-08"')


def test_is_not_keeps_blanks_by_the_menus_and_says_how_when_typed():
    data = fault("blank_is_not")
    fit = dx.fit(data, "y ~ x", subset=by_menus(data, ("flag", "!=", "test")))
    assert fit.summary.n == 57 and not noted(fit, "blank")
    for typed in ('flag != "test"', '!(flag == "test")'):
        assert noted(dx.fit(data, "y ~ x", subset=typed), f"{data.flag.isna().sum()} rows", "| is.na(flag)")


def test_a_value_alone_after_or_gets_a_note():
    assert noted(dx.fit(fault("towns"), "crimes ~ income", subset="year == 2020 | 2021"), "%in%")


@pytest.mark.parametrize(
    ("choices", "expected"),
    [
        ([("year", "==", "2020"), ("year", "==", "2021")], "year == 2021"),
        ([("year", ">", "2019"), ("year", "<=", "2021"), ("year", ">=", "2020")], "year <= 2021 & year >= 2020"),
        ([("year", "==", "2020"), ("income", ">", "40"), ("year", "!=", "2019")], "income > 40 & year != 2019"),
        ([("year", "!=", "2020"), ("year", "!=", "2019"), ("year", "!=", "2019")], "year != 2020 & year != 2019"),
    ],
)
def test_a_new_choice_takes_the_place_of_one_that_it_contradicts(choices, expected):
    assert by_menus(fault("towns"), *choices) == expected


def test_scale_uses_every_row_and_zscore_those_that_are_kept():
    data = fault("scale_after_filter")
    typed, chosen = (dx.fit(data, f"y ~ {step}(x)", subset="x < 100") for step in ("scale", "zscore"))
    assert_printed([typed.coefficients.estimate.iloc[1], chosen.coefficients.estimate.iloc[1]], "13.76 0.84069")
    assert noted(typed, "scale(x) uses every row, also 1 row") and not noted(chosen, "every row")
    assert noted(dx.fit(data, "y ~ I(x - mean(x))", subset="x < 100"), "mean(x) uses every row")


@pytest.mark.parametrize("term", ["I(ifelse(x > 0, x, NA))", "I(2 * ifelse(x <= 0, NA_real_, x) / 2)"])
def test_na_in_an_expression_is_missing(term):
    analysis = analysis_of(fault("na_in_expression"), f"y ~ {term}")
    assert analysis.fit.n == 58 and noted(analysis.fit, "2 rows are left out for being NA")
    assert_printed(analysis.fit.coefficients.estimate.iloc[1], "0.451941")
    assert replace(saved.load(saved.save(analysis)), dataset=analysis.dataset) == analysis


def test_na_among_words_and_beside_real_faults():
    data = fault("na_in_expression")
    assert dx.fit(data, 'y ~ ifelse(x > 10, "high", ifelse(x > 0, "low", NA))').summary.n == 58
    with pytest.raises(dx.DiagnosticsError, match="divides by zero"):
        dx.fit(data, "y ~ I(2 / ifelse(x > 12, NA, x))")
    with pytest.raises(dx.DiagnosticsError, match=r"is\.na\(x\)"):
        parse_condition("x != NA", kinds_of(pd.DataFrame({"x": [1.0]})))

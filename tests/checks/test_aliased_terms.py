"""Tests of terms and the meaning of coefficients, where categories are nested or a cell is empty."""

from itertools import permutations

import numpy as np
import pytest

import diagnostics as dx
from diagnostics.checks.nested import change_test
from diagnostics.checks.partial import with_column
from diagnostics.display.regression_table import block_table
from diagnostics.fitting.aliasing import unidentified
from tests.support import assert_close, fault

ORDERS = [" + ".join(order) for order in permutations(["site", "region", "x"])]


@pytest.mark.parametrize("terms", ORDERS)
def test_nested_categories_are_tested_as_car_tests_them_in_any_order(terms):
    data = fault("nested_terms")
    tests = dx.term_tests(dx.fit(data, f"y ~ {terms}")).loc[["site", "region", "x"]]
    assert tests.df.tolist() == [6, 0, 1]
    assert_close(tests.statistic, [0.55866, np.nan, 91.85145], 1e-5)
    assert_close(tests.p_value["site"], 0.76062, 1e-5)
    counts = dx.fit(data.assign(y=data.y.round()), f"y ~ {terms}", family="poisson")
    assert_close(dx.term_tests(counts).statistic[tests.index], [0.72645994, np.nan, 12.24608130], 1e-6)


@pytest.mark.parametrize("terms", ORDERS)
def test_a_robust_test_of_nested_categories_is_that_of_a_coding_without_aliases(terms):
    data = fault("nested_terms")
    coded = dx.fit(data.assign(within="n" + data.site.str[-1]), "y ~ region + region:within + x", errors="hc3")
    found = dx.term_tests(dx.fit(data, f"y ~ {terms}", errors="hc3"))
    assert_close(found.loc["site"], dx.term_tests(coded).loc["region:within"])


def test_aliased_interactions_are_tested_as_car_tests_them():
    tests = dx.term_tests(dx.fit(fault("nested_terms"), "y ~ region * x + site * x")).sort_values(["df", "statistic"])
    assert tests.df.tolist() == [0, 0, 1, 6, 6]
    assert_close(tests.statistic.dropna(), [77.45934, 0.14956, 0.47826], 1e-4)
    tests = dx.term_tests(dx.fit(fault("empty_first_cell"), "y ~ treatment * setting"))
    assert tests.df.tolist() == [2, 1, 1]
    assert_close(tests.statistic, [231.64097, 137.08267, 19.96274], 1e-6)


def test_adding_a_nested_category_has_the_same_test_everywhere():
    smaller, larger = (dx.fit(fault("nested_terms"), f"y ~ {terms}") for terms in ("region + x", "site + region + x"))
    assert_close(with_column(smaller, "site").p_value, 0.76062, 1e-5)
    assert_close(with_column(smaller, "site").share, 13.21556 / (13.21556 + 173.47453), 1e-5)
    assert_close(change_test(larger, smaller).p_value, 0.76062, 1e-5)


def test_a_contrast_with_an_empty_cell_is_not_shown_and_a_note_names_the_cell():
    fit = dx.fit(fault("empty_first_cell"), "y ~ treatment * setting")
    cell = "no case has treatment = control with setting = clay"
    assert unidentified(fit)["treatment[low]"] == cell
    assert any(cell in note and "treatment[low]" in note and "cannot be estimated" in note for note in fit.notes)
    assert {row[1] for row in block_table([fit]).rows} == {"not estimable"}


def test_contrasts_within_a_full_row_of_cells_are_still_given():
    data = fault("empty_first_cell").replace({"sand": "a sand"})
    fit = dx.fit(data, "y ~ treatment * setting")
    assert "setting[clay]" in unidentified(fit) and "treatment[low]" not in unidentified(fit)
    assert_close(fit.coefficients.estimate["treatment[low]"], 26.0375 - 12.5125)  # the cells' means


def test_only_a_term_that_is_aliased_in_part_changes_what_the_others_mean():
    data = fault("nested_terms")
    assert not unidentified(dx.fit(data, "y ~ site + region + x"))
    found = unidentified(dx.fit(data, "y ~ region + site + x"))
    assert "region[North]" in found and "x" not in found

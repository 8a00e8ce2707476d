"""What the pages and the report say of effects and predictions that are easy to misstate."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from diagnostics.analysis.corrections import Correction
from diagnostics.analysis.predictions import predictions
from diagnostics.display import tables
from diagnostics.display.conclusion import conclusion_for
from diagnostics.display.sentences.effects import effect_meaning, in_own_units, prediction_finding
from diagnostics.display.sentences.methods import diagnostics_paragraph
from tests.support import analysis_of, fault, outside, published_table, simulated


def predicted(analysis, **row):
    analysis = analysis.with_predicted(row)
    return prediction_finding(analysis.refit, predictions(analysis)[-1]), tables.predictions(analysis).rows[0]


def test_an_inverse_response_speaks_of_typical_values():
    analysis = analysis_of(fault("inverse_effect"), "I(1/hours) ~ dose + weight")
    assert "a rise of 1.83 in the typical value of hours" in effect_meaning(analysis.fit, "dose")
    assert "signs are reversed" in effect_meaning(analysis.fit, "dose")
    sentence, row = predicted(analysis, dose="10", weight="90")
    assert "typically" in sentence and row[-1].endswith(" or more")
    assert conclusion_for(analysis).picture()


@pytest.mark.parametrize("response", ["I((y^-0.5 - 1)/-0.5)", "I(-1/y)", "I(y^(1/3))", "log1p(y)"])
def test_any_transformed_response_leads_with_its_own_units(response):
    sentence = effect_meaning(analysis_of(fault("box_cox"), f"{response} ~ x").fit, "x")
    assert sentence.startswith("On average, a rise in x from") and " y (95% interval: +" in sentence


def test_the_hurricanes_have_one_p_and_years_without_a_comma():
    data = pd.read_csv(outside("published/DAAG/hurricNamed.csv"))
    analysis = replace(analysis_of(data, "log(BaseDam2014) ~ Year + LF.WindsMPH"), effect="Year")
    conclusion = conclusion_for(analysis)
    assert "p < .001" in conclusion.statement and "not become significant" not in conclusion.dependence
    assert "Year from 1964 to" in in_own_units(analysis.fit, "Year")


def test_a_withheld_range_gives_its_reason():
    sentence, row = predicted(analysis_of(published_table("quine"), "Days ~ Eth", family="poisson"), Eth="A")
    assert "19 in 20" not in sentence and "overdispersion" in sentence and row[-2:] == ["None: overdispersed"] * 2
    sentence, row = predicted(analysis_of(simulated(40).assign(w=np.arange(1, 41)), "y ~ x1", weights="w"), x1="0")
    assert "19 in 20" not in sentence and "precision weights" in sentence and row[-1] == "None: needs a weight"


def test_a_response_that_cannot_be_transformed_back_says_so():
    sentence, _ = predicted(analysis_of(simulated(40), "abs(y) ~ x1"), x1="0")
    assert "expects abs(y) to be" in sentence and "cannot be transformed back" in sentence


@pytest.mark.parametrize("formula", ["y ~ x1 + x2 + x3", "y ~ x1 + x2 * x3", "log(grown) ~ x1 + x2 + x3 + I(x3^2)"])
def test_an_exact_function_has_an_effect_of_zero_and_a_perfect_fit(formula):
    data = simulated(40, 3).eval("y = 0.1 * x1 + 0.7 * x2 + 3").eval("grown = exp(y)")
    conclusion = conclusion_for(replace(analysis_of(data, formula), effect="x3"))
    assert "goes with no change" in conclusion.statement and "The fit is perfect" in conclusion.statement
    assert conclusion.answer.effect.estimate.estimate == 0 and "p " not in conclusion.statement


def test_a_contrast_with_an_empty_cell_has_no_size():
    analysis = replace(analysis_of(fault("empty_first_cell"), "y ~ treatment * setting"), effect="treatment[low]")
    conclusion = conclusion_for(analysis)
    assert "cannot be estimated" in conclusion.statement and "clay" in conclusion.statement
    assert conclusion.answer is None


@pytest.mark.parametrize("effect", ["treatment[low]", "treatment[low]:setting[sand]"])
def test_the_methods_text_claims_nothing_of_a_contrast_with_an_empty_cell(effect):
    start = analysis_of(fault("empty_first_cell"), "y ~ treatment * setting")
    analysis = replace(start, effect=effect).with_dropped([33]).with_correction(Correction(2, "y", "30"))
    text = diagnostics_paragraph(analysis).splitlines()[-1].partition("In the final fit")[0]
    assert "could not be estimated or checked, because no case has treatment = control" in text
    assert not re.search(r"SE |p [=<]|much the same|did not materially", text)
    assert "conclusion is different" not in conclusion_for(analysis).dependence

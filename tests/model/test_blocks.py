"""Which terms enter in which block, as the model changes around them."""

from dataclasses import replace

import pytest

import diagnostics as dx
from diagnostics.analysis.naming import Title
from diagnostics.analysis.next_step import next_step
from diagnostics.analysis.responses import with_formula
from diagnostics.export import links
from diagnostics.export.carrying_over import carried_over
from diagnostics.model.terms import term_name
from tests.support import analysis_of, assert_close, example, in_blocks


def duncan(formula="prestige ~ income + education + type", *blocks):
    return in_blocks(analysis_of(example("duncan"), formula), *blocks)


def steps_of(analysis):
    return [" ".join(map(term_name, step)) for step in analysis.steps]


@pytest.mark.parametrize(
    ("formula", "blocks", "expected"),
    [
        ("income + education + type", ["type"], ["type", "income education"]),
        ("income * type + education", ["type income"], ["income type", "education income:type"]),
        ("income * type + education", ["income:type"], ["income type income:type", "education"]),
        ("income + income^2 + type", ["income"], ["income", "income^2 type"]),
        ("income + income^2 + type", ["income:income"], ["income income^2", "type"]),
        ("log(income) + type", ["income"], ["log(income)", "type"]),
        ("income + type", ["education", "type"], ["type", "income"]),
        ("income + type", ["income type"], ["income type"]),
        ("income + type - 1", ["income"], ["income type"]),
    ],
)
def test_terms_enter_in_their_block_and_bring_their_parts(formula, blocks, expected):
    assert steps_of(duncan(f"prestige ~ {formula}", *blocks)) == expected


def test_blocks_survive_readable_names_another_model_and_a_newer_copy():
    analysis = duncan("prestige ~ income * type + education", "income:type")
    renamed = analysis.with_titles([Title("income", "Wages", "%")])
    assert steps_of(renamed.shown) == ["Wages (%) type Wages (%):type", "education"] and renamed.shown.real == renamed
    assert steps_of(with_formula(analysis, "prestige ~ education + type * log(income)"))[1] == "education"
    newer = replace(analysis.dataset, data=example("duncan").iloc[2:].reset_index(drop=True))
    assert carried_over(analysis, newer, False)[0].steps == analysis.steps


def test_a_square_that_the_verdict_advises_joins_its_predictors_block():
    analysis = in_blocks(analysis_of(example("life_insurance"), "insurance ~ risk_aversion + income"), "income")
    advised = next_step(dx.verdict(analysis.fit)).edit(analysis)
    assert steps_of(advised) == ["income income^2", "risk_aversion"]


def test_every_block_is_fitted_to_the_rows_of_the_full_model():
    data = example("duncan").astype({"education": float})
    data.loc[[0, 1, 2], "education"] = None
    analysis = in_blocks(analysis_of(data, "prestige ~ income + education"), "income").with_dropped([6])
    for fit, gone in ((analysis.block_fits[0], [0, 1, 2]), (analysis.block_refits[0], [0, 1, 2, 5])):
        assert_close(fit.coefficients, dx.fit(data.drop(index=gone), "prestige ~ income").coefficients)


def test_more_than_four_blocks_are_refused():
    with pytest.raises(dx.DiagnosticsError, match="The limit is 3 blocks before the last"):
        links.analysis_at({"example": "duncan", "blocks": '[[["a"]],[["b"]],[["c"]],[["d"]]]'})

"""One effect has one scale, and a ratio is for a step that suits the data."""

import math

import numpy as np
import pytest

from diagnostics.checks.verdict import verdict
from diagnostics.common.wording import ratio
from diagnostics.display.pairs import dropping_pair
from diagnostics.display.plots.groups import group_plot
from diagnostics.display.plots.ticks import effect_ticks
from diagnostics.display.regression_table import block_table, comparison_table
from diagnostics.display.sentences.changes import change_finding
from diagnostics.display.sentences.effects import effect_meaning
from diagnostics.display.sentences.groups import group_finding
from diagnostics.export.report import report
from tests.support import analysis_of, fault

# R: exp(coef(glm(export ~ rd, binomial, panel)))
ODDS_RATIO = "1.26"


@pytest.mark.parametrize(("unit", "step"), [(1, ""), (1e-4, "0.0001"), (1e4, "10,000")])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_ratio_does_not_depend_on_the_unit(unit, step, sign):
    data = fault("panel")  # the expected values are R's, for I(2 * rd)
    analysis = analysis_of(data.assign(rd=2 * data.rd * unit * sign), "export ~ rd", family="binomial").with_dropped(
        [3]
    )
    fit, pair, expected = analysis.fit, dropping_pair(analysis), "1.12" if sign > 0 else "0.890"
    for sheet in (block_table([fit]), comparison_table([pair])):
        assert sheet.rows[1][sheet.header.index("Odds ratio")] == (f"{expected} per {step}" if step else expected)
    for text in (effect_meaning(fit, "rd"), change_finding(pair), verdict(fit).headline):
        assert expected in text and step in text
    assert "e304" not in report(analysis).split("<script>")[0]


def test_groups_give_the_ratio_that_other_pages_do():
    fit = analysis_of(fault("panel"), "export ~ rd", family="binomial", group="firm").fit
    finding = group_finding(fit, "rd")
    assert "the odds ratio of rd" in finding and f"it is {ODDS_RATIO} with it" in finding
    axis = group_plot(fit, "rd").figure.layout.yaxis
    assert axis.title.text.startswith("Odds ratio")
    assert np.exp(axis.tickvals) == pytest.approx([float(text) for text in axis.ticktext], rel=5e-3)


@pytest.mark.parametrize("ends", [(0.001, 0.002), (-0.2, 0.9), (-3, 4), (0, 40), (800, 900), (1, 1)])
def test_ticks_stand_at_their_ratios(ends):
    scale = analysis_of(fault("panel"), "export ~ rd", family="binomial").fit.scale("rd")
    ticks = effect_ticks(scale, np.array(ends, float))
    for place, text in zip(ticks["tickvals"], ticks["ticktext"], strict=True):
        mantissa, _, exponent = text.translate(str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789", ",")).partition(" ")
        exponent = {"million": 6, "billion": 9, "trillion": 12}.get(exponent, exponent.removeprefix("× 10"))
        assert math.log(float(mantissa)) + int(exponent or 0) * math.log(10) == pytest.approx(place, abs=0.006)


def test_a_ratio_beyond_a_float_is_still_true():
    assert (ratio(1000), ratio(-1000)) == ("1.97 × 10⁴³⁴", "5.08 × 10⁻⁴³⁵")

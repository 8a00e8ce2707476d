"""Merging, renaming and blanking categories."""

from dataclasses import replace

import pandas as pd
import pytest

import diagnostics as dx
from diagnostics.analysis.category_edits import with_levels_renamed, with_recodings, with_spellings_merged
from diagnostics.analysis.dataset import Dataset
from diagnostics.analysis.state import Analysis
from diagnostics.examples import catalogue
from diagnostics.export import links, saved
from diagnostics.export.file_opening import updated
from diagnostics.export.report import report
from diagnostics.model.expression_parser import parse_condition
from tests.support import analysis_of, assert_close, corrected, example, fault


def test_one_click_merges_spellings_everywhere():
    analysis = analysis_of(fault("group_spaces"), "y ~ x", group="site", errors="cr1")
    merged = with_spellings_merged(analysis, "site")
    assert list(analysis.spellings) == ["site"] and not merged.spellings
    assert dx.group_influence(merged.fit, "site").groups.n.tolist() == [10] * 6
    assert "“Oak ␣Hill” as “Oak Hill” in site" in report(merged)
    assert replace(saved.load(saved.save(merged)), dataset=merged.dataset) == merged
    newer, text = updated(merged, Dataset("new.csv", fault("group_spaces")[::-1].reset_index(drop=True)))
    assert newer.data.site.nunique() == 6 and "2 tidied categories" in text


def test_a_stray_spelling_is_merged_before_there_is_a_model():
    analysis = Analysis(Dataset("t", fault("yesno_mixed_case")))
    assert analysis.data.Readmitted.nunique() == 3
    assert "Readmitted" in with_spellings_merged(analysis, "Readmitted").responses


def test_the_fit_is_that_of_the_table_tidied_by_hand():
    analysis = catalogue()["duncan"].start()
    analysis = analysis.with_model(analysis_of(analysis.data, "prestige ~ income * type").model)
    for names in ({"wc": "prof"}, {"wc": ""}):
        by_hand = example("duncan").replace({"type": {"wc": names["wc"] or None}})
        tidied = with_levels_renamed(analysis, "type", names)
        assert_close(tidied.original.coefficients, dx.fit(by_hand, "prestige ~ income * type").coefficients)
        assert links.analysis_at(links.link_of(tidied), tidied.dataset) == tidied


def test_a_new_name_changes_no_result_and_can_be_taken_back():
    data = example("duncan")
    condition = parse_condition('type != "wc" | income > 40', {"type": "text", "income": "number"})
    analysis = corrected(analysis_of(data, "prestige ~ income + type", subset=condition), 1, "type", "bc")
    analysis = replace(analysis.with_added({"prestige": "5", "income": "9", "type": "wc"}), effect="type[prof]")
    renamed = with_levels_renamed(analysis, "type", {"bc": "Workers", "wc": "prof", "prof": "Experts"})
    assert renamed.effect == "type[Experts]"
    assert_close(renamed.fit.coefficients, analysis.fit.coefficients)
    assert_close(with_recodings(renamed, []).fit.coefficients, analysis.fit.coefficients)


def test_renaming_an_answer_does_not_turn_yes_into_no():
    analysis = analysis_of(fault("stores"), "`Hit target` ~ Staff", family="binomial")
    assert_close(
        with_levels_renamed(analysis, "Hit target", {"Yes": "Hit"}).fit.coefficients, analysis.fit.coefficients
    )


def test_labelled_categories_keep_their_order():
    data = pd.DataFrame({"g": pd.Categorical(["low", "mid", "high", None], ["low", "mid", "high"])})
    tidied = with_levels_renamed(Analysis(Dataset("t", data)), "g", {"mid": "low"}).data.g
    assert list(tidied.cat.categories) == ["low", "high"] and tidied.isna().tolist() == [False, False, False, True]


def test_a_number_cannot_be_given_a_name():
    with pytest.raises(dx.DiagnosticsError, match="only other numbers"):
        links.analysis_at({"example": "duncan", "tidy": '[["income","62","x"]]'})

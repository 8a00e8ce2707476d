from dataclasses import replace

import numpy as np
import pytest

import diagnostics as dx
from diagnostics.display.pairs import correcting_pair, models_pair
from diagnostics.display.sentences import changes
from diagnostics.export.file_opening import open_file, reread
from diagnostics.model import menu_edits as edits
from diagnostics.model.terms import Variable
from diagnostics.reading import Options
from tests.support import AWKWARD, analysis_of, assert_close, assert_printed, awkward, corrected, example, simulated


def davis():
    return analysis_of(example("davis"), 'repwt ~ weight * relevel(sex, ref="M")')


def test_a_correction_moves_the_fit_and_leaves_the_upload_alone():
    analysis = corrected(davis(), 12, "weight", "57")
    table = correcting_pair(analysis).table.loc["weight:sex[F]"]
    assert_printed([table.estimate_before, table.estimate_after], "-0.725 -0.0567")
    assert analysis.dataset.data.weight[11] == 166
    assert analysis.without_correction(analysis.corrections[0]).corrections == ()
    assert corrected(analysis, 12, "weight", "166").corrections == ()


@pytest.mark.parametrize(("typed", "message"), [("heavy", "is not one"), ("1,234", "two ways"), ("inf", "is not one")])
def test_a_correction_must_be_a_clear_value(typed, message):
    with pytest.raises(dx.DiagnosticsError, match=message):
        corrected(davis(), 12, "weight", typed)


def test_correcting_one_cell_in_100_000_rows_changes_the_result():
    data = simulated(100_000)
    analysis = analysis_of(data, "y ~ x1 + x2").checked()
    after = corrected(analysis, 77_777, "y", "5000").refit.coefficients.estimate
    data = data.copy()
    data.loc[77_776, "y"] = 5000
    assert_close(after, np.linalg.lstsq(np.column_stack([np.ones(len(data)), data.x1, data.x2]), data.y)[0])
    assert after.iloc[0] != analysis.refit.coefficients.estimate.iloc[0]
    assert analysis_of(data, "y ~ x1").dataset.digest != analysis.dataset.digest


def test_only_what_changed_is_fitted_again():
    analysis = corrected(davis(), 12, "weight", "57").with_dropped([21]).checked()
    explained = corrected(analysis, 12, "weight", "57", "swapped").with_reason([21], "heavy")
    assert explained.refit is analysis.refit and analysis.with_dropped([30]).fit is analysis.fit


def test_an_unusable_value_is_excused_once_its_case_is_dropped_or_corrected():
    analysis = analysis_of(awkward("degenerate"), "sales ~ log(weight)")
    with pytest.raises(dx.DiagnosticsError, match="case 1 has 0"):
        analysis.checked()
    assert analysis.with_dropped([1]).checked().refit.n == 11
    repaired = corrected(analysis, 1, "weight", "3").checked()
    assert (repaired.original.n, repaired.refit.n) == (11, 12)


def test_models_with_different_responses_are_not_ranked():
    analysis = analysis_of(example("life_insurance"), "insurance ~ risk_aversion + income")
    pinned = replace(analysis, pinned=analysis.model)
    squared = pinned.with_model(edits.with_degree(analysis.model, Variable("income"), 2))
    assert_printed(squared.fit.coefficients.estimate, "-73.46051 5.40039 0.79596 0.05087")
    assert "raises R² by .0132, F(1, 14) = 434.6" in changes.cautions(models_pair(squared))[0]
    logged = pinned.with_model(replace(analysis.model, response=Variable("insurance", ("log",))))
    assert changes.cautions(models_pair(logged)) == ["R² and AIC are not comparable, because the responses differ."]


def test_rereading_keeps_the_work_also_when_the_rows_move():
    opened, source = open_file((AWKWARD / "clean.csv").read_bytes(), "clean.csv")
    analysis = replace(opened, model=analysis_of(opened.data, "sales ~ spend").model).with_dropped([10])
    kept, _, lost = reread(analysis, source, Options(missing_codes=("1210",)))
    assert (kept.dropped, kept.fit.n, lost) == ((10,), 11, "")
    moved, _, lost = reread(analysis, source, Options(first_row=3))
    assert moved.dropped == (9,) and moved.model == analysis.model and "1 dropped case" in lost

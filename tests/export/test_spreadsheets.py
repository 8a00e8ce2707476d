import codecs
import io
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest

from diagnostics.analysis.computed import computed_from
from diagnostics.analysis.dataset import Dataset
from diagnostics.export import saved, spreadsheets
from tests.support import FAULTS, HOSTILE, analysis_of, assert_printed, awkward, corrected, hostile_analysis


def test_rows_stay_aligned_where_cases_were_left_out():
    analysis = analysis_of(awkward("missing_row_2").assign(leverage=1), "sales ~ spend").with_dropped([10])
    analysis = corrected(analysis.with_reason([10], "fire"), 3, "town", "Cedars")
    table = spreadsheets.case_table(analysis)
    assert table.shape == spreadsheets.case_table_shape(analysis)
    content = spreadsheets.to_csv(table)
    back = pd.read_csv(io.BytesIO(content)).set_index("case")
    assert content.startswith(codecs.BOM_UTF8) and back.town_as_uploaded.tolist() == awkward("clean").town.tolist()
    assert_printed(back.studentized[10], "26.154305")
    assert back.studentized.isna().tolist() == [case == 2 for case in range(1, 13)]
    assert (back.left_out_for[2], back.drop_reason[10]) == ("a missing value in sales", "fire")
    assert back.index[back.dropped].tolist() == [10] and back.corrected[3] == "town from Cedar to Cedars"
    assert (back.leverage == 1).all() and back.leverage_2.max() < 1


def test_text_stays_text_and_numbers_stay_numbers():
    table = spreadsheets.case_table(hostile_analysis())
    back = pd.read_csv(io.BytesIO(spreadsheets.to_csv(table)))
    assert back["'=1+1"][1] == "'" + HOSTILE["levels"][1] and back.residual.min() < 0
    header, *rows = openpyxl.load_workbook(io.BytesIO(spreadsheets.to_xlsx(table, "Cases"))).active.rows
    assert (header[3].value, rows[1][3].value) == ("=1+1", HOSTILE["levels"][1])
    assert {cell.data_type for row in (header, *rows) for cell in row} == {"s", "n", "b"}
    assert min(row[list(table).index("residual")].value for row in rows) < 0


def test_the_comparison_has_both_fits():
    table = spreadsheets.comparison_table(analysis_of(awkward("clean"), "sales ~ spend").with_dropped([2]))
    back = pd.read_excel(
        io.BytesIO(spreadsheets.to_xlsx(table, "Comparison")), index_col="coefficient", engine="openpyxl"
    )
    assert_printed(back.loc["spend", ["estimate_before", "estimate_after"]], "408.542565 414.663199")


def test_a_row_holds_one_state_and_what_was_uploaded_is_labelled():
    analysis = saved.load((FAULTS / "stores.regdx").read_bytes())
    ratio = computed_from("ratio", "Sales / `Floor area`", analysis.kinds)
    row = spreadsheets.case_table(replace(analysis, computed=(ratio,))).loc[8]
    assert (row["Floor area"], row["Floor area_as_uploaded"], row.ratio) == (581, 5810, row.Sales / 581)


@pytest.mark.parametrize("text", ["a" * 40_000, "😀" * 20_000], ids=["letters", "emoji"])
def test_a_cell_that_a_workbook_cannot_hold_says_that_it_was_cut(text):
    table = pd.DataFrame({"short": ["b" * 32_767], "long": [text]})
    whole, cut = (cell.value for cell in openpyxl.load_workbook(io.BytesIO(spreadsheets.to_xlsx(table, "S"))).active[2])
    assert whole == table.short[0] and cut.startswith(f"[Cut short from {len(text):,} characters")
    assert len(cut.encode("utf-16-le")) <= 2 * 32_767
    assert spreadsheets.overlong_columns(Dataset("t", table)) == ["long"]

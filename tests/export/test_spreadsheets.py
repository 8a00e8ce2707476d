import codecs
import io

import openpyxl
import pandas as pd

from diagnostics.export import spreadsheets
from tests.support import HOSTILE, analysis_of, assert_printed, awkward, corrected, hostile_analysis


def test_rows_stay_aligned_where_cases_were_left_out():
    analysis = analysis_of(awkward("missing_row_2").assign(leverage=1), "sales ~ spend").with_dropped([10])
    table = spreadsheets.case_table(corrected(analysis.with_reason([10], "fire"), 3, "town", "Cedars"))
    assert table.shape == spreadsheets.case_table_shape(analysis)
    content = spreadsheets.to_csv(table)
    back = pd.read_csv(io.BytesIO(content)).set_index("case")
    assert content.startswith(codecs.BOM_UTF8) and back.town.tolist() == awkward("clean").town.tolist()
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

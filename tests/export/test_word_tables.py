"""A figure in a Word table stays on one line, in whatever font the reader has."""

import io

import docx
import pytest
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from diagnostics.display.html import Sheet
from diagnostics.export.report import word_file
from diagnostics.export.report.blocks import Table


@pytest.mark.parametrize("weight", ["bold", "normal"])
@pytest.mark.parametrize("fits", [1, 2, 3])
@pytest.mark.parametrize("effect", ["−0.0097%", "+12%", "−1,234,567", "−1.07 × 10⁻¹⁶", "−3.21 million"])
def test_every_figure_fits_its_column_in_a_wide_font(effect, fits, weight):
    row = ["Sales of the firm in millions of dollars", *[effect, "−0.019% to +0.0012%", "< .001"] * fits]
    styles = {(0, column): "marked" for column in range(len(row)) if weight == "bold"}
    sheet = Sheet(["Coefficient", *["Effect", "95% interval", "p"] * fits], [row], styles=styles)
    (table,) = docx.Document(io.BytesIO(word_file([Table(sheet, "Both fits.")]))).tables
    margins = sum(int(each) for each in table._tbl.xpath(".//w:tblCellMar/*/@w:w")) / 20
    for column, cell in list(zip(table.columns, table.rows[1].cells, strict=True))[1:]:
        font = FontProperties(family="DejaVu Sans", weight=weight, size=cell.paragraphs[0].runs[0].font.size.pt)
        for figure in cell.text.split(" to "):
            assert text_to_path.get_text_width_height_descent(figure, font, False)[0] <= column.width.pt - margins

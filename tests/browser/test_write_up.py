"""Blocks, the ranking, and what the clipboard and a slide receive."""

import io
from html.parser import HTMLParser

import pytest
from PIL import Image
from playwright.sync_api import expect

from diagnostics.display import palette
from diagnostics.export import saved
from tests.support import HOSTILE, hostile_analysis

pytestmark = pytest.mark.slow

_CLIPBOARD = """async () => {
    const [item] = await navigator.clipboard.read();
    return Promise.all(["text/plain", "text/html"].map(async (type) => (await item.getType(type)).text()));
}"""


class Cells(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self.cells, self._open = set(), {}, None
        self.feed(markup)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self._open = dict(attributes) if tag == "td" else None

    def handle_data(self, text):
        if self._open:
            self.cells[text] = self._open


def copied_table(visitor, holder=None):
    visitor.page.context.grant_permissions(["clipboard-read"])
    (holder or visitor.page).get_by_role("button", name="Copy table").first.click()
    plain, markup = visitor.settle().page.evaluate(_CLIPBOARD)
    return [line.split("\t") for line in plain.splitlines()], Cells(markup)


def test_blocks_are_chosen_from_a_menu_and_their_table_is_copied_as_shown(visit):
    visitor = visit("/Model?example=duncan")
    visitor.main.locator("summary").filter(has_text="in blocks").click()
    visitor.settle().choose("Block 1", "income")
    visitor.sees("Adding education raises R² by .126, F(1, 42) = 30.9, p < .001")  # as R's anova gives
    rows, table = copied_table(visitor)
    assert {len(row) for row in rows[:-1]} == {13} and rows[-1][0].startswith("Note. B is")
    assert rows[3][:3] + rows[3][7:9] == ["income", "1.08", "0.107", "0.599", "0.120"]
    assert (table.cells["0.120"]["sdval"], table.cells["0.120"]["sdnum"]) == ("0.12", "1033;1033;0.000")
    assert table.cells["-6.06"]["sdval"] == "-6.06" and table.cells["Blocks 1 and 2"]["colspan"] == "6"
    visitor.open("/Report?" + visitor.page.url.partition("?")[2]).sees("Linear model of prestige, block by block")
    text = visitor.press("Copy the text").page.evaluate("navigator.clipboard.readText()")
    assert "entered in two blocks" in text and "the largest was 0.566 (minister)" in text


def test_the_table_of_every_case_is_copied_with_the_rows_that_are_out_of_sight(visit):
    visitor = visit("/Refit?example=duncan&drop=6")
    visitor.main.get_by_text("Find any other case").click()
    visitor.settle().press("Copy these rows")
    menu = visitor.page.get_by_test_id("stPopoverBody")
    (header, *rows), table = copied_table(visitor, menu)
    minister = dict(zip(header, rows[5], strict=True))
    assert len(rows) == 45 and (minister["Name"], minister["Dropped"], rows[6][3]) == ("minister", "Yes", "")
    # R's cooks.distance, rstudent and hatvalues
    assert rows[5][4:] == ["0.56638", "3.135", "0.1731"]
    assert table.cells["3.135"]["sdnum"] == "1033;1033;0.000"
    menu.get_by_text("Only the flagged cases").click()
    (_, *rows), _ = copied_table(visitor.settle(), menu)
    assert [row[1] for row in rows] == ["minister", "reporter", "conductor", "contractor", "RR.engineer"]


def test_the_playground_s_board_downloads_in_dark_ink_on_white(visit):
    visitor = visit("/Playground", color_scheme="dark")
    picture = Image.open(visitor.download(visitor.main.get_by_role("button", name="Download")).path()).convert("RGB")
    assert picture.size == (1920, 1080) and picture.getpixel((5, 5)) == (255, 255, 255)
    colours = {f"#{bytes(colour).hex().upper()}" for _, colour in picture.crop((0, 150, 1920, 900)).getcolors(10**6)}
    assert {palette.ORDINARY, palette.FLAGGED, palette.AFTER, "#1B1F27"} <= colours


def test_users_text_stays_text_in_a_copied_table_and_on_a_slide(visit, tmp_path):
    (file := tmp_path / "names.regdx").write_bytes(saved.save(hostile_analysis()))
    visitor = visit("/Upload")
    visitor.page.locator("input[type=file]").set_input_files(file)
    expect(visitor.sidebar).to_contain_text("file")
    rows, table = copied_table(visitor.settle().go("Model"))
    assert (
        table.tags <= {"html", "head", "meta", "body", "table", "tbody", "tr", "td", "p"}
        and HOSTILE["x"] in table.cells
    )
    levels = [text for text in table.cells if HOSTILE["group"] in text]
    assert len(levels) == 2 and all(text[0] == "\u200b" and table.cells[text]["sdnum"][-1] == "@" for text in levels)
    assert sum(row[0].startswith(f"'{HOSTILE['group']}") for row in rows) == 2
    picture = visitor.download(visitor.main.get_by_role("button", name="16:9").first).path().read_bytes()
    assert Image.open(io.BytesIO(picture)).size == (1920, 1080)


@pytest.mark.parametrize(
    "path",
    [
        "/Refit?example=grunfeld&drop=3&formula=log(invest)~value%2Blog(capital)%2Byear",
        '/Model?example=longley&blocks=[[["gnp"]],[["year"]],[["population"]]]',
    ],
)
def test_a_wide_table_is_not_cut_off(visit, path):
    sheet = visit(path).main.locator(".sheet.dense")
    assert sheet.evaluate("(sheet) => sheet.scrollWidth <= sheet.clientWidth")


def test_a_click_on_a_row_of_the_ranking_chooses_that_effect(visit):
    visitor = visit("/Model?example=duncan")
    visitor.sees("education matters most")
    visitor.click_at(*visitor.place(0.054, 1)).sees("A rise of 1 in income")
    assert "coefficient=income" in visitor.page.url

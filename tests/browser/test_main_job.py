import os
import sys
import zipfile

import pytest
from playwright.sync_api import expect

from benchmarks.serving import serve
from diagnostics.export.report import report
from tests.export.test_saved import VERSION_1
from tests.support import (
    AWKWARD,
    EXAMPLES,
    HOSTILE,
    HOSTILE_FORMULA,
    hostile_analysis,
    hostile_table,
    simulated,
    zipped,
)

pytestmark = pytest.mark.slow

BOTH_FITS = "income goes from 0.599 to 0.867 and education goes from 0.546 to 0.332"


def test_upload_choose_see_tick_compare(visit):
    visitor = visit("/").press("Upload a table").upload(EXAMPLES / "duncan.csv").press("Choose a model")
    visitor.choose("Response", "prestige").choose("Predictors", "income").choose("Predictors", "education")
    visitor.sees("education matters most")
    visitor.choose("Which effect", "income").sees("A rise of 1 in income goes with a rise of 0.599 in prestige")
    for name in ("minister", "conductor"):
        expect(visitor.go("Bubble plot").main.locator(".annotation-text", has_text=name)).to_be_visible()
    visitor.go("Refit")
    visitor.tick("minister")
    visitor.tick("conductor")
    visitor.sees(BOTH_FITS)
    for name, figures in (("income", ["0.599", "0.867"]), ("education", ["0.546", "0.332"])):
        cells = visitor.main.get_by_role("row").filter(has_text=name).locator(".key")
        expect(cells).to_have_text(figures)
        expect(cells.last).to_be_in_viewport()
    assert "?" not in visitor.page.url
    expect(visit("/Refit").sidebar).not_to_contain_text("duncan")


def test_a_click_or_a_lasso_changes_the_one_set(visit):
    visitor = visit("/Influence?example=duncan").press("drops", "radio", exact=True)
    visitor.click_at(*visitor.spot(6)).has_dropped("minister")
    visitor.press("After dropping", "radio").sees("most influential case is conductor")
    visitor.click_at(*visitor.spot(6)).has_dropped("No case")
    visitor.press("identifies", "radio").click_at(*visitor.spot(27)).sees("Case 27: prestige = 67")
    visitor.has_dropped("No case")

    visitor.go("Index plots").press("Select an area", "radio")
    (left, top), (right, bottom), mouse = visitor.spot(6, 2), visitor.spot(16, 2), visitor.page.mouse
    mouse.move(left - 15, top - 5)
    mouse.down()
    for corner in ((right + 15, top - 5), (right + 15, bottom + 8), (left - 15, bottom + 8)):
        mouse.move(*corner, steps=5)
    mouse.up()
    visitor.has_dropped("minister and conductor")
    visitor.settle().go("Refit").sees(BOTH_FITS)
    visitor.page.reload()
    visitor.settle().sees(BOTH_FITS)


def test_the_table_s_checkboxes_follow_quick_ticks_undo_and_search(visit):
    visitor = visit("/Index_plots?example=duncan&tab=table")

    def tick(*rows):
        box = visitor.main.get_by_test_id("stDataFrame").bounding_box()
        for row in rows:
            visitor.page.mouse.click(box["x"] + 36, box["y"] + 17 + 33.5 * row, delay=30)
            visitor.page.wait_for_timeout(120)

    tick(1, 2, 6)
    visitor.has_dropped("accountant, pilot and minister")
    visitor.press("Restore all").has_dropped("No case")
    tick(2)
    visitor.has_dropped("pilot")
    visitor.page.get_by_label("Find a case").fill("conduc")
    visitor.page.keyboard.press("Enter")
    visitor.settle()
    tick(1)
    visitor.has_dropped("pilot and conductor")
    visitor.settle()
    tick(1)
    visitor.has_dropped("pilot")


def test_tick_and_compare_by_keyboard_alone(visit):
    visitor = visit("/Refit?example=duncan")
    for name in ("minister", "conductor"):
        for _ in range(60):
            visitor.page.keyboard.press("Tab")
            if name in visitor.page.evaluate("document.activeElement.closest('label')?.textContent ?? ''"):
                break
        visitor.page.keyboard.press("Space")
        visitor.settle()
    visitor.sees(BOTH_FITS)


def test_text_stays_text_on_every_page(visit, tmp_path):
    path = tmp_path / "*a* [b](c) $d$ :smile:.csv"
    hostile_table().to_csv(path, index=False)
    visitor = visit("/Upload").upload(path)
    visitor.sees(path.name)
    visitor.go("Model").page.get_by_role("textbox", name="Formula").fill(HOSTILE_FORMULA)
    visitor.page.keyboard.press("Enter")
    shown = {
        "Model": "y",
        "Verdict": "outlier",
        "Index plots": "outlier",
        "Bubble plot": "outlier",
        "Refit": "outlier",
        "Partial plots": "x",
        "Assumptions": "x",
        "Fragility": "x",
        "Report": "x",
    }
    for title, role in shown.items():
        text = visitor.settle().go(title).main.inner_text().replace("\u2060", "")
        assert HOSTILE[role] in text, title
        expect(visitor.page.locator("[data-testid=stApp] :is(img, .katex, em, a[href*=':9/'])")).to_have_count(0)
    expect(visitor.go("Partial plots").main.locator(".ytitle").first).to_have_text(f"{HOSTILE['y']} | others")
    visitor.page.mouse.move(*visitor.spot(10))
    expect(visitor.main.locator(".hovertext")).to_contain_text(HOSTILE["outlier"])


def test_the_report_draws_its_plots_offline(visit, tmp_path):
    visitor = visit("/Report?example=duncan&drop=6,16")
    download = visitor.download(visitor.main.get_by_role("button", name="HTML report"))
    assert download.suggested_filename == "duncan-s-occupations-report.html"
    for content, name in (
        (download.path().read_text("utf-8"), "minister"),
        (report(hostile_analysis()), HOSTILE["outlier"]),
    ):
        (tmp_path / "report.html").write_text(content, "utf-8")
        page = visitor.page.context.browser.new_context(offline=True).new_page()
        page.goto((tmp_path / "report.html").as_uri())
        expect(page.locator(".plot:not(.js-plotly-plot)")).to_have_count(0)
        expect(page.locator(".annotation-text", has_text=name).first).to_be_visible()
        page.context.close()


@pytest.mark.parametrize(("kind", "start"), [("PNG", b"\x89PNG"), ("SVG", b"<svg")])
def test_a_plot_downloads_under_its_name(visit, kind, start):
    visitor = visit("/Report?example=duncan").press(kind, "radio").go("Index plots")
    download = visitor.download(visitor.main.get_by_role("button", name="16:9").first)
    assert (
        download.suggested_filename == f"leverage-by-case.{kind.lower()}"
        and download.path().read_bytes().startswith(start)
    )


@pytest.mark.parametrize("width", [1280, 390])
def test_labels_do_not_collide_and_nothing_overflows(visit, width):
    for path in (
        "/Index_plots?example=stars",
        "/Influence?example=duncan",
        "/Verdict?example=stars",
        "/Partial_plots?example=davis",
        "/Refit?example=stars&drop=11",
        "/Model?example=longley",
        "/Verdict?example=longley",
    ):
        visitor = visit(path, width=width)
        expect(visitor.main.locator(".annotation-text").first).to_be_attached()
        assert visitor.colliding_labels() == [], path
        assert visitor.main.evaluate("main => main.scrollWidth <= main.clientWidth"), path


def test_the_wheel_s_command_serves_a_file_and_a_cold_deep_link_from_any_folder(visit, wheel, tmp_path):
    zipfile.ZipFile(wheel).extractall(tmp_path / "site")
    command = [sys.executable, "-c", "from diagnostics.cli import main; main()", os.fspath(VERSION_1), "--port"]
    with serve(command, tmp_path, {"PYTHONPATH": str(tmp_path / "site")}) as server:
        visitor = visit("/Refit", server.address)
        visitor.sees("0.867")
        expect(visitor.page.get_by_test_id("stSidebarNav")).to_have_count(0)
        expect(visitor.sidebar).to_have_css("background-color", "rgb(242, 245, 249)")


def test_a_choice_shows_on_every_page_that_has_it(visit):
    visitor = visit("/Index_plots?example=duncan&drop=6&view=after&case=9&tab=correct").press("Select an area", "radio")
    for title in ("Bubble plot", "Partial plots", "Assumptions"):
        for choice in ("After dropping", "Select an area"):
            expect(visitor.go(title).page.get_by_role("radio", name=choice)).to_be_checked()
    for title in ("Bubble plot", "Refit", "Bubble plot"):
        expect(visitor.go(title).main.get_by_role("combobox", name="case")).to_have_value("reporter")


def test_plotly_is_loaded_before_the_first_plot_is_asked_for(visit):
    page = visit("/").page
    page.wait_for_function("performance.getEntriesByType('resource').some((each) => /PlotlyChart/.test(each.name))")
    expect(page.locator(".js-plotly-plot")).to_have_count(0)
    expect(page.get_by_test_id("stElementContainer").filter(has=page.locator("script.unseen"))).to_be_hidden()


@pytest.mark.parametrize("path", ["/Index_plots?example=duncan", "/Partial_plots?example=longley"])
def test_plots_leave_room_for_their_ticks_so_that_they_are_drawn_once(visit, path):
    plots = visit(path).page.locator(".js-plotly-plot")
    margins = plots.evaluate_all("(plots) => plots.map(({ _fullLayout: { margin, _size } }) => [margin, _size])")
    assert margins and all(given[side] == used[side] for given, used in margins for side in "lb")


def test_a_download_holds_what_was_typed_just_before_the_click(visit):
    visitor = visit("/Report?example=duncan&drop=6")
    for held in (0, 60, 90):
        visitor.page.get_by_label("Why drop minister?").fill(f"Paid in kind {held}")
        with visitor.page.expect_download() as started:
            visitor.main.get_by_role("button", name="HTML report").click(delay=held)
        assert f"Paid in kind {held}" in started.value.path().read_text("utf-8")
        visitor.settle()


def test_on_a_phone_the_sidebar_closes_once_a_page_is_chosen(visit):
    visitor = visit("/Model?example=duncan", width=390)
    visitor.page.get_by_test_id("stExpandSidebarButton").click()
    expect(visitor.sidebar).to_be_in_viewport(ratio=0.9)
    expect(visitor.go("Refit").sidebar).not_to_be_in_viewport(ratio=0.1)


def test_the_pointer_s_switch_shows_only_with_a_plot_to_point_at_and_keeps_its_choice(visit):
    visitor = visit("/Index_plots?example=duncan").press("Select an area", "radio")
    lasso = visitor.page.get_by_role("radio", name="Select an area")
    visitor.press("Table", "tab")
    expect(lasso).to_have_count(0)
    visitor.go("Refit")
    expect(lasso).to_have_count(0)
    visitor.go("Bubble plot")
    expect(lasso).to_be_checked()
    assert visitor.page.locator(".js-plotly-plot").evaluate("plot => plot._fullLayout.dragmode") == "lasso"


def test_a_screen_reader_hears_a_case_s_name_without_markup(visit):
    visitor = visit("/Refit?example=duncan")
    box = visitor.main.get_by_role("checkbox", name="RR.engineer high leverage (D = 0.0810)", exact=True)
    expect(box).not_to_be_checked()
    visitor.tick("RR.engineer")
    visitor.has_dropped("RR.engineer")
    expect(box).to_be_checked()


def test_the_table_stays_in_sight_beside_many_notes(visit, tmp_path):
    rows = "".join(f"{day:02}/04/2020;{day}.200,50;{'n/a' if day == 3 else day * day}\n" for day in range(1, 12))
    (path := tmp_path / "survey.csv").write_text(f"Spring survey\n\nvisit;income;hours\n{rows}", "utf-8")
    visitor = visit("/Upload").upload(path)
    table, last_control = visitor.main.get_by_test_id("stDataFrame"), visitor.main.get_by_label("Decimal mark").first
    expect(table).to_be_in_viewport(ratio=0.9)
    expect(last_control).not_to_be_in_viewport()
    visitor.main.evaluate("main => main.scrollTo(0, main.scrollHeight)")
    expect(table).to_be_in_viewport(ratio=0.9)


@pytest.mark.parametrize(
    ("name", "formula", "warning", "case"),
    [
        ("filtered.xlsx", ("y", "x"), "6 rows are hidden in the workbook", "#"),
        ("trailing_minus.csv", ("rent", "year_built"), "end in a minus", "T2"),
        ("census_code.csv", ("rent", "income"), "income has -666666666", "T4"),
    ],
)
def test_the_main_job_on_awkward_files(visit, name, formula, warning, case):
    visitor = visit("/Upload").upload(AWKWARD / name)
    expect(visitor.main.get_by_text(warning)).to_be_in_viewport()
    visitor.press("Choose a model").choose("Response", formula[0]).choose("Predictors", formula[1])
    expect(visitor.main.get_by_text(warning)).to_be_in_viewport()
    visitor.go("Refit").main.get_by_test_id("stCheckbox").filter(has_text=case).first.locator("label").click()
    visitor.sees("Without 1 case")


def test_an_archive_of_several_tables_asks_which(visit, tmp_path):
    tables = {name: (AWKWARD / name).read_bytes() for name in ("clean.csv", "trailing_minus.csv")}
    (tmp_path / "census.zip").write_bytes(zipped(**tables))
    visitor = visit("/Upload")
    visitor.page.locator("input[type=file]").set_input_files(tmp_path / "census.zip")
    visitor.sees("holds 2 tables")
    visitor.choose("Table", "clean.csv").sees("12 rows")
    visitor.choose("Table in the archive", "trailing_minus.csv").sees("check the warning")
    visitor.choose("A minus at the end means", "Missing").sees("read as missing")
    expect(visitor.sidebar).not_to_contain_text("warning")


def test_the_card_shows_the_case_that_was_clicked_last(visit):
    visitor = visit("/Index_plots?example=duncan")
    for case, plot in ((6, 0), (9, 1), (6, 0)):
        expect(visitor.click_at(*visitor.spot(case, plot)).page.locator(".st-key-floating_card")).to_contain_text(
            f"Case {case}:"
        )


def test_a_box_takes_the_cases_that_are_only_shading(visit, tmp_path):
    data = simulated(20_000, 1)
    data.loc[:5999, ["x1", "y"]] += 20
    data.to_csv(tmp_path / "two.csv", index=False)
    visitor = visit("/Upload").upload(tmp_path / "two.csv").go("Model").type_formula("y ~ x1").go("Refit")
    visitor.press("Select an area", "radio").page.locator(".js-plotly-plot").first.hover()
    visitor.press("Box Select").drag_through(visitor.place(10, 10), visitor.place(data.x1.max() + 1, data.y.max() + 1))
    visitor.sees("Without 6,000 cases")


def test_a_double_click_adds_one_case(visit):
    visitor = visit("/Refit?example=duncan&tab=add")
    visitor.page.get_by_placeholder("Empty to predict").fill("50")
    visitor.page.get_by_role("button", name="Predict, or add").dblclick(delay=150)
    expect(visitor.settle().sidebar).to_contain_text("1 made-up case")


def test_a_page_of_a_long_table_cannot_be_sorted_by_itself(visit, tmp_path):
    simulated(1500).to_csv(tmp_path / "long.csv", index=False)
    visitor = visit("/Upload").upload(tmp_path / "long.csv").go("Model").type_formula("y ~ x1")
    table = visitor.go("Index plots").press("Table", "tab").main.get_by_test_id("stDataFrame")
    cell, box = table.get_by_test_id("glide-cell-1-0"), table.bounding_box()
    first = cell.text_content()
    expect(visitor.click_at(box["x"] + 95, box["y"] + 17).main.get_by_test_id("glide-cell-1-0")).to_have_text(first)


def test_a_long_edit_shows_a_sign_of_life(visit, tmp_path):
    data = simulated(40_000, 1)
    data.assign(g=[f"g{k % 490}" for k in range(len(data))]).to_csv(tmp_path / "wide.csv", index=False)
    visitor = visit("/Upload").upload(tmp_path / "wide.csv").go("Model")
    expect(visitor.page.locator(".working")).to_be_hidden()
    visitor.page.get_by_role("textbox", name="Formula").fill("y ~ x1 + g")
    visitor.page.keyboard.press("Enter")
    expect(visitor.page.get_by_role("progressbar").first).to_be_visible()
    expect(visitor.settle().page.locator(".working")).to_be_hidden()

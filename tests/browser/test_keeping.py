"""Work is kept in the visitor's browser, and comes back by itself."""

import pandas as pd
import pytest
from playwright.sync_api import expect

from benchmarks.serving import serve, streamlit_command
from diagnostics.analysis.dataset import Dataset
from diagnostics.common import limits
from diagnostics.export import saved
from pages.parts.session.browser_storage import SWITCH
from tests.browser.visitor import COLD_START
from tests.support import AWKWARD, EXAMPLES, FAULTS, example, simulated

pytestmark = pytest.mark.slow

EDIT_RECORDS = """(edit) => new Promise((done) => {
    indexedDB.open("regression-diagnostics").onsuccess = ({ target: { result: database } }) => {
        const both = database.transaction("analyses", "readwrite"), store = both.objectStore("analyses");
        store.getAll().onsuccess = ({ target }) => {
            target.result.forEach((each) => store.put({ ...each, settings: each.settings.replace(...edit) }));
            both.oncomplete = () => { database.close(); done(target.result.map((each) => each.settings)); };
        };
    };
})"""


def stored(visitor, old="", new=""):
    return visitor.page.evaluate(EDIT_RECORDS, [old, new])


def at_work(visitor, path=EXAMPLES / "duncan.csv", formula="prestige ~ income + education", case="minister"):
    visitor.upload(path).go("Model").type_formula(formula).go("Refit").tick(case)
    visitor.has_dropped(case)
    return visitor.settle()


def reload(visitor):
    visitor.page.reload()
    return visitor.settle()


def asks_before_leaving(visitor):
    return visitor.page.evaluate("!dispatchEvent(new Event('beforeunload', { cancelable: true }))")


def test_work_survives_a_refresh_a_restart_and_a_closed_tab(visit):
    with serve(streamlit_command()) as server:
        visitor = at_work(visit("/Upload", server.address))
        assert not asks_before_leaving(visitor)
        reload(visitor).sees("Without minister")
        note = visitor.page.get_by_text("is back, from this browser")
        expect(note).to_be_visible()
        expect(note).to_have_count(0)
    with serve(streamlit_command(), port=server.port):
        expect(note).to_be_visible(timeout=COLD_START)
        visitor.settle().tick("conductor")
        visitor.has_dropped("minister and conductor")
        assert "?" not in visitor.settle().page.url
        visitor.page.close()
        visit("/", server.address, context=visitor.page.context).sees("Without minister and conductor")
        stranger = visit("/Refit", server.address)
        expect(stranger.main).not_to_contain_text("Looking for")
        stranger.sees("needs data")


def test_the_table_crosses_the_wire_once_each_way(visit, tmp_path):
    simulated(20_000).to_csv(tmp_path / "long.csv", index=False)
    visitor, large = visit("/"), []
    if visitor.is_firefox:
        pytest.skip("Playwright does not show a socket's frames in Firefox")

    def follow(socket):
        for way in ("framesent", "framereceived"):
            socket.on(way, lambda frame, way=way: len(frame) > 400_000 and large.append(way))

    visitor.page.on("websocket", follow)
    visitor.open("/Upload").upload(tmp_path / "long.csv").go("Model").choose("Response", "y").press("Select all")
    visitor.go("Refit").tick("#7461")
    reload(visitor.settle()).sees("Without #7461")
    visitor.go("Report")
    assert large == ["framereceived", "framesent"]


def test_tabs_and_examples_leave_each_other_s_work_alone(visit):
    first = at_work(visit("/Upload"))
    copy = visit("/Refit", context=first.page.context)
    copy.tick("conductor")
    copy.has_dropped("minister and conductor")
    other = visit("/Upload", context=first.page.context)
    other.sees("duncan.csv")
    at_work(other, AWKWARD / "clean.csv", "sales ~ spend", "Juniper")
    visit("/Refit?example=stars&drop=11", context=first.page.context).has_dropped("#11")
    for visitor, names in ((first, "minister"), (copy, "minister and conductor"), (other, "Juniper")):
        reload(visitor).has_dropped(names)
    first.go("Upload").press("Reopen").sees("Without Juniper")


@pytest.mark.parametrize(
    ("old", "new", "words"), [("{", "", "damaged"), ('"version": ', '"version": 9', "newer release")]
)
def test_a_damaged_or_newer_copy_gets_a_message(visit, old, new, words):
    visitor = visit("/Upload").upload(AWKWARD / "clean.csv")
    assert len(stored(visitor, old, new)) == 1
    reload(visitor).sees(words)
    visitor.upload(EXAMPLES / "duncan.csv").sees("45 rows")


def test_forgetting_and_keeping_nothing(visit):
    visitor = visit("/Upload").upload(AWKWARD / "clean.csv").press("Forget").press("Delete them all")
    expect(visitor.sidebar).to_contain_text("not being kept")
    assert stored(visitor.go("Model")) == [] and asks_before_leaving(visitor)
    switch = visitor.go("Upload").main.get_by_text("Keep my work in this browser")
    switch.click()
    expect(visitor.sidebar).to_contain_text("Kept in this browser")
    assert len(stored(visitor.settle().settle())) == 1
    switch.click()
    expect(visitor.sidebar).to_contain_text("as you chose")
    kept = stored(visitor.settle())
    visitor.page.on("dialog", lambda dialog: dialog.accept())
    reload(visitor).sees("could not be brought back")
    assert len(kept) == 1 and stored(visitor.upload(EXAMPLES / "duncan.csv")) == kept


def test_only_delete_and_a_confirmed_forget_remove_kept_work(visit):
    visitor = visit("/Upload").upload(AWKWARD / "clean.csv").upload(EXAMPLES / "duncan.csv")
    kept, switch = stored(visitor.settle()), visitor.main.get_by_text("Keep my work in this browser")
    assert len(kept) == 2
    for words in ("as you chose", "Kept in this browser"):
        switch.click()
        expect(visitor.sidebar).to_contain_text(words)
        assert stored(visitor.settle()) == kept
    assert stored(visitor.press("Forget")) == stored(visitor.press("Keep them")) == kept
    expect(visitor.page.get_by_role("button", name="Delete them all")).to_have_count(0)
    # The open work's own record is deleted while keeping is off, and is written again afterwards.
    switch.click()
    expect(visitor.main.get_by_role("button", name="Reopen")).to_have_count(2)
    visitor.settle().press("Delete", exact=True)
    expect(visitor.main.get_by_role("button", name="Reopen")).to_have_count(1)
    switch.click()
    expect(visitor.sidebar).to_contain_text("Kept in this browser")
    assert sorted(stored(visitor.settle().settle())) == sorted(kept)


def test_a_browser_that_refuses_storage(visit):
    visitor = visit("/")
    visitor.page.add_init_script("IDBFactory.prototype.open = () => { throw new DOMException('No', 'SecurityError'); }")
    expect(visitor.open("/Upload").upload(AWKWARD / "clean.csv").sidebar).to_contain_text("refuses to store it")
    expect(visitor.sidebar.get_by_role("button", name="Save analysis")).to_be_in_viewport()
    assert asks_before_leaving(visitor)


def test_a_table_that_is_too_large(visit, tmp_path):
    simulated(900_000, 3).to_parquet(tmp_path / "large.parquet")
    visitor = visit("/Upload").upload(tmp_path / "large.parquet")
    expect(visitor.sidebar).to_contain_text("too large")
    assert asks_before_leaving(visitor)
    visitor.page.on("dialog", lambda dialog: dialog.accept())
    reload(visitor).sees("could not be brought back")


def test_a_host_can_turn_it_off(visit):
    with serve(streamlit_command(), environment={SWITCH: "off"}) as server:
        visitor = visit("/Upload", server.address).upload(AWKWARD / "clean.csv")
        expect(visitor.sidebar).to_contain_text("this site keeps nothing")
        assert visitor.page.evaluate("indexedDB.databases()") == [] and asks_before_leaving(visitor)


def test_a_newer_copy_keeps_the_work_and_undo_goes_back(visit, tmp_path):
    example("duncan")[:2:-1].to_csv(tmp_path / "newer.csv", index=False)
    visitor = at_work(visit("/Upload")).go("Upload").upload(tmp_path / "newer.csv")
    visitor.sees("Carried over: the model, the cutoffs and 1 dropped case")
    visitor.has_dropped("minister")
    expect(visitor.press("Undo").sidebar).to_contain_text("duncan.csv · 45 rows")


def test_a_link_clicked_before_the_browser_has_reported_still_leads_there(visit):
    visitor = at_work(visit("/Upload"))
    # The click comes while the kept table is being read, just before the report would be sent.
    visitor.page.add_init_script("""
        const read = FileReader.prototype.readAsDataURL;
        FileReader.prototype.readAsDataURL = function (blob) {
            if (!window.hasClicked) document.querySelector('.st-key-navigation a[href^="Influence"]').click();
            window.hasClicked = true;
            read.call(this, blob);
        };""")
    reload(visitor).has_dropped("minister")
    expect(visitor.settle().main.get_by_role("heading", level=1)).to_have_text("Bubble plot")


def test_a_click_while_a_file_is_being_read_does_not_lose_it(visit, tmp_path):
    simulated(5000, 8).to_excel(tmp_path / "slow.xlsx", index=False)
    visitor = visit("/Upload")
    visitor.wait_for_runs(2)  # the browser's report has a run too, which is not the file's
    link = visitor.settle().sidebar.get_by_role("link", name="Model").element_handle()
    visitor.page.locator("input[type=file]").set_input_files(tmp_path / "slow.xlsx")
    while visitor.runs.state != "begun":
        visitor.page.wait_for_timeout(10)
    link.dispatch_event("click")
    expect(visitor.sidebar).to_contain_text("slow.xlsx")
    expect(visitor.settle().main.get_by_role("combobox", name="Response")).to_be_visible()


def test_the_playground_never_pushes_out_the_visitor_s_own_work(visit):
    visitor = at_work(visit("/Upload"))
    for _ in range(11):
        visitor.go("Playground").press("Add a point").press("dashboard")
    assert sum("duncan.csv" in settings for settings in stored(visitor)) == 1 and len(stored(visitor)) <= 3
    visit("/Refit", context=visitor.page.context).has_dropped("minister")


def test_work_stays_until_it_is_deleted(visit):
    visitor = visit("/Upload")
    for number in range(12):
        visitor.page.locator("input[type=file]").set_input_files(
            {"name": f"t{number}.csv", "mimeType": "text/csv", "buffer": f"a{number},b\n1,2\n3,5\n".encode()}
        )
        visitor.sees(f"t{number}.csv has")
        visitor.settle()
    assert len(stored(visitor)) == 12
    visitor.main.get_by_role("button", name="Delete", exact=True).first.click()
    expect(visitor.main).not_to_contain_text("t10.csv")
    assert len(stored(visitor.settle())) == 11


def test_a_table_near_the_limit_comes_back(visit, tmp_path):
    simulated(590_000, 3).to_parquet(tmp_path / "large.parquet")
    packed = len(saved.table_part(Dataset("", pd.read_parquet(tmp_path / "large.parquet"))))
    assert 25e6 * 3 / 4 < packed < limits.KEPT_BYTES
    visitor = visit("/Upload").upload(tmp_path / "large.parquet")
    expect(visitor.sidebar).to_contain_text("Kept in this browser")
    assert len(stored(visitor.settle())) == 1
    reload(visitor).sees("590,000 rows")


@pytest.mark.parametrize("is_granted", [True, False])
def test_no_more_is_claimed_than_the_browser_has_promised(visit, is_granted):
    visitor = visit("/")
    visitor.page.add_init_script(f"""
        navigator.storage.persist = async () => (window.isLasting = {str(is_granted).lower()});
        navigator.storage.persisted = async () => Boolean(window.isLasting);""")
    visitor.open("/Upload").upload(AWKWARD / "clean.csv")
    expect(visitor.sidebar).to_contain_text("Kept in this browser." if is_granted else "which may clear it")
    assert visitor.page.evaluate("window.isLasting") is is_granted


def test_after_forget_nothing_is_stored_until_the_user_says_so(visit, tmp_path):
    example("duncan")[:2:-1].to_csv(tmp_path / "newer.csv", index=False)
    visitor = (
        at_work(visit("/Upload")).go("Upload").upload(tmp_path / "newer.csv").press("Forget").press("Delete them all")
    )
    expect(visitor.sidebar).to_contain_text("not being kept")
    expect(visitor.press("Undo").sidebar).to_contain_text("duncan.csv")
    assert stored(visitor.go("Refit")) == []


def test_a_teacher_s_link_leads_back_to_the_visitor_s_own_work(visit):
    first = at_work(visit("/Upload"))
    first.open("/Influence?example=stars").sees("Your own work on duncan.csv is still kept")
    first.press("Back to my work").sees("Without minister")


def test_reading_choices_survive_a_refresh_and_reach_a_newer_copy(visit):
    visitor = visit("/Upload").upload(FAULTS / "codes_v1.csv")
    visitor.page.get_by_role("textbox", name="Missing codes").fill("-99")
    visitor.page.keyboard.press("Enter")
    reload(visitor.settle().go("Model").type_formula("score ~ hours + z").go("Upload")).sees("-99 as missing")
    assert len(stored(visitor)) == 1
    visitor.upload(FAULTS / "codes_v2.csv").go("Model").press("The fit", "radio").sees("across 38 cases")

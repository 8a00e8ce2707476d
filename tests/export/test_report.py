import html
import io
import re
from dataclasses import replace

import docx
import pytest
from docx.text.paragraph import Paragraph

from diagnostics.analysis.view import view_of
from diagnostics.display.conclusion import conclusion_for
from diagnostics.display.plots.drawing import drawn
from diagnostics.display.plots.influence import bubble_plot
from diagnostics.display.sentences.methods import diagnostics_paragraph, model_paragraph
from diagnostics.examples import catalogue
from diagnostics.export.report import report, word_report
from diagnostics.export.report.blocks import Heading, Picture, Table
from diagnostics.export.report.outline import outline
from tests.export.test_saved import everything_chosen
from tests.support import HOSTILE, analysis_of, events, everything_new, example, hostile_analysis, in_blocks, simulated

pytestmark = pytest.mark.slow


def body(analysis):
    return report(analysis).partition("<body>")[2].partition("<script>")[0]


def text_of(markup):
    return html.unescape(re.sub("<[^>]*>", " ", markup))


def first_page(analysis):
    return text_of(body(analysis).partition(">Results<")[0])


def word(analysis):
    return docx.Document(io.BytesIO(word_report(analysis)))


def words_in(document):
    """In reading order, tables included."""
    paragraphs = (Paragraph(each, document) for each in document.element.body.xpath(".//w:p"))
    return " ".join(paragraph.text for paragraph in paragraphs).split()


def test_the_report_discloses_everything():
    analysis = everything_chosen()
    text = text_of(body(analysis))
    for expected in (
        analysis.dataset.digest,
        "prestige ~ income + education",
        "income from 0.599 (SE 0.120, p < .001) to 0.867",
        "minister: Paid in kind & «respect»",
        "conductor: no reason given",
        "type from wc to prof: misfiled",
        "Kutner's rule: 2p/n",
        "0.200 (our own cutoff)",
        "The earlier model is prestige ~ log(income)",
        "Robust fit: Huber",
        "education no longer significant",
        "Well-behaved data",
        "statsmodels 0.",
    ):
        assert expected in text
    assert not re.search(r"\b(nan|None)\b", text)


def test_the_first_page_has_the_answer_and_dropping_does_not_hide_it():
    analysis = replace(catalogue()["duncan"].start().with_dropped([6, 16]), title="Pay", conclusion="It matters.")
    page = first_page(analysis)
    parts = "rise of 0.867 in prestige", "It matters.", "without minister and conductor", "0.599", "What was done"
    assert page.split()[0] == "Pay" and sorted(parts, key=page.index) == list(parts)
    assert "~" not in page and analysis.dataset.digest not in page


def test_the_first_page_says_what_dropping_reversed():
    page = first_page(catalogue()["stars"].start().with_dropped([11, 20, 30, 34]))
    assert "the conclusion is different: the effect of log_temperature is −0.413" in page and "other sign" in page


def test_every_section_says_which_fit_it_is_about():
    text = " ".join(text_of(body(everything_chosen())).split())
    for section in ("Under other choices", "Unusual cases", "Assumptions", "Another model", "Robust fit: Huber"):
        assert f"{section} This is about the" in text


def test_the_first_page_states_every_choice():
    page = first_page(everything_new())
    for choice in ('firm != "IBM"', "made-up case", "grouped by firm", "CR3", "share of value as", "offset", "misread"):
        assert choice in page
    page = first_page(events("outcome ~ x", "binomial", weights="w"))
    assert all(
        choice in page for choice in ("logistic", "“well” as yes", "w as weights", "classical", "missing value in x")
    )


def test_the_methods_stay_short_for_a_wide_model():
    analysis = analysis_of(simulated(200, 13), "y ~ .").with_dropped(range(1, 30))
    _, *figures, done = diagnostics_paragraph(analysis).splitlines()
    methods = f"{model_paragraph(analysis)} {done}"
    assert len(methods.split()) < 150 and len(" ".join(figures).split()) < 100 and "~" not in methods


def test_the_body_is_the_first_page_the_table_the_paragraph_and_the_bubble_plot():
    analysis = in_blocks(catalogue()["duncan"].start().with_dropped([6, 16]), "income")
    blocks = outline(analysis)
    start, end = blocks.index(Heading("Results", starts_page=True)), blocks.index(Heading("Appendix"))
    (table,), (picture,) = ([each for each in blocks[start:end] if isinstance(each, kind)] for kind in (Table, Picture))
    assert table.sheet.titles[1:] == ["Block 1", "Blocks 1 and 2"] and table.sheet.footer[0] == ["n", "43", "43"]
    assert picture.caption.startswith("Figure 1. Bubble plot")
    appendix = [each.sheet.titles[1:] for each in blocks[end:] if isinstance(each, Table) and each.sheet.titles]
    assert appendix == [["All cases", "Without 2 cases"]]
    assert text_of(body(analysis)).count(conclusion_for(analysis).overall.headline) == 1


def test_a_wide_table_gets_a_landscape_page_of_its_own():
    plain = analysis_of(simulated(60, 4), "y ~ .")
    for analysis, expected in ((plain, [False]), (in_blocks(plain, "x1", "x2", "x3"), [False, True, False])):
        assert [each.page_width > each.page_height for each in word(analysis).sections] == expected


@pytest.mark.parametrize("make", [everything_chosen, hostile_analysis, lambda: events("count ~ x + g", "poisson")])
def test_word_holds_the_same_words_as_the_web_page(make):
    in_word = re.sub(
        r" \[\d\] is [^\[]*?'@ 東京\\\.(?= )", "", " ".join(words_in(word(make())))
    )  # a picture's key, which only Word needs
    assert in_word.split() == text_of(body(make())).split()


def test_word_has_real_headings_tables_that_fit_and_described_pictures():
    document = word(everything_chosen())
    section, paragraphs = max(document.sections, key=lambda each: each.page_width), document.paragraphs
    assert paragraphs[0].style.name == "Title"
    assert "Unusual cases" in [each.text for each in paragraphs if each.style.name == "Heading 2"]
    room = section.page_width - section.left_margin - section.right_margin
    assert document.tables and all(sum(c.width for c in table.columns) <= room * 1.001 for table in document.tables)
    pictures = [place for place, each in enumerate(paragraphs) if each._p.xpath(".//wp:docPr")]
    assert len(pictures) == body(everything_chosen()).count('class="plot"')
    for place in pictures:
        assert paragraphs[place].paragraph_format.keep_with_next
        assert paragraphs[place]._p.xpath(".//wp:docPr/@descr") == [paragraphs[place + 1].text]


def test_users_text_stays_text():
    markup = body(hostile_analysis())
    assert not re.search("<(img|b|i|script|/script)[ >]", markup)
    assert all(text in text_of(markup) for text in (HOSTILE["outlier"], HOSTILE["x"], "<script>alert(1)</script>"))


def test_control_characters_and_other_scripts_survive():
    data = example("duncan").replace({"minister": "牧師\x00", "conductor": "$\\frac{ مرحبا"})
    analysis = replace(analysis_of(data, "prestige ~ income + education", label="occupation"), title="a\x0bb\uffff")
    words = words_in(word(analysis))
    assert words[0] == "a␋b�" and "牧師␀" in words and "مرحبا," in words
    # The picture's font has no such letters, so its caption holds them.
    image, key = drawn(bubble_plot(view_of(analysis)))
    assert image.startswith(b"\x89PNG") and "[1] is 牧師" in key


def test_the_first_page_says_when_the_effect_cannot_be_told_from_the_others():
    conclusion = conclusion_for(replace(catalogue()["longley"].start(), effect="gnp"))
    assert "its VIF is 1,789" in conclusion.dependence and not conclusion.is_settled  # as car::vif gives

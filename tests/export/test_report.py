import html
import re

from diagnostics.examples import catalogue
from diagnostics.export.report import report
from tests.export.test_saved import everything_chosen
from tests.support import HOSTILE, hostile_analysis


def body(analysis):
    return report(analysis).partition("<body>")[2].partition("<script>")[0]


def text_of(markup):
    return html.unescape(re.sub("<[^>]*>", " ", markup))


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
        "your own",
        "The pinned model is prestige ~ log(income)",
        "Robust fit: Huber",
        "education no longer significant",
        "Well-behaved data",
        "statsmodels 0.",
    ):
        assert expected in text
    assert not re.search(r"\b(nan|None)\b", text)


def test_the_report_opens_with_the_verdict_and_dropping_does_not_hide_it():
    opening = text_of(body(catalogue()["duncan"].start().with_dropped([6, 16]))).partition("For a methods section")[0]
    first, _, second = opening.partition("as it now stands, without minister and conductor,")
    assert "Yes. " in first and "0.599" in first and "0.867" in first
    assert "depend on a few cases?" in second


def test_the_report_lists_the_rows_left_out():
    assert "17 rows are left out for a missing value in repwt" in body(catalogue()["davis"].start())


def test_users_text_stays_text():
    markup = body(hostile_analysis())
    assert not re.search("<(img|b|i|script|/script)[ >]", markup)
    assert all(text in text_of(markup) for text in (HOSTILE["outlier"], HOSTILE["x"], "<script>alert(1)</script>"))

"""Long work reports to whoever watches, and stops when they say so."""

from concurrent.futures import ThreadPoolExecutor

import pytest

import diagnostics as dx
from diagnostics.common import progress
from tests.support import duncan_fit, example

WORKS = {
    "verdict": lambda fit: dx.verdict(fit).text,
    "robust": lambda fit: dx.robust_fit(fit).scale,
    "overturn": lambda fit: dx.overturn(fit, "education", "significance").cases,
    "logistic": lambda _: dx.fit(example("vaso"), "constricted ~ volume + rate", family="binomial").summary.aic,
}


class MovedOn(BaseException):
    """Like Streamlit's own, it is no Exception."""


@pytest.mark.parametrize("work", WORKS.values(), ids=WORKS)
def test_stopped_work_leaves_nothing_half_done(work):
    fit, reports = duncan_fit(), []

    def impatient(share, text):
        reports.append((share, text))
        if len(reports) == 4:
            raise MovedOn

    with pytest.raises(MovedOn), progress.watched(impatient):
        work(fit)
    assert all(0 <= share <= 1 and text for share, text in reports)
    assert work(fit) == work(duncan_fit())
    assert len(reports) == 4


def test_a_watcher_hears_nothing_of_another_visitor_s_work():
    reports = []
    with progress.watched(lambda *report: reports.append(report)), ThreadPoolExecutor() as others:
        assert others.submit(lambda: dx.verdict(duncan_fit()).grade).result() == "leans"
    assert reports == []

import base64
import io
import json
import zipfile
from dataclasses import replace
from pathlib import Path
from urllib.parse import parse_qsl, urlencode

import pandas as pd
import pytest

import diagnostics as dx
from diagnostics.analysis.dataset import Dataset, Reading
from diagnostics.analysis.history import with_seen
from diagnostics.analysis.lesson import Answer, Lesson, Step, Worksheet
from diagnostics.analysis.state import Analysis, Question
from diagnostics.checks.cutoffs import Cutoffs
from diagnostics.examples import catalogue
from diagnostics.export import links, saved
from diagnostics.reading import Options
from tests.support import analysis_of, assert_printed, corrected, everything_new, hostile_analysis, read

# Saved by the first release. It is never made again: every later release must open it.
VERSION_1 = Path(__file__).parent / "version_1.regdx"


def everything_chosen():
    analysis = catalogue()["duncan"].start()
    analysis = replace(
        corrected(analysis, 9, "type", "prof", "misfiled"),
        cutoffs=Cutoffs("kutner", 0.01, (("cooks_d", 0.2),)),
        pinned=analysis_of(analysis.data, "prestige ~ log(income)", weights="education").model,
    )
    analysis = analysis.with_dropped([6, 16]).with_reason([6], "Paid in kind & «respect»").with_robust("huber")
    return analysis.with_question(Question("education", "significance", simulated=True))


def everything_in_version_3():
    data = catalogue()["duncan"].dataset().data.assign(people=[1, 2, 3] * 15)
    reading = Reading(Options(sheet="1950", missing_codes=("-99",), types={"type": "text"}), "1950", 2, ((1, 4),))
    link = {
        "formula": "prestige ~ income + type",
        "label": "occupation",
        "family": "negative_binomial",
        "weights": "people",
        "weight_kind": "frequency",
        "tidy": '[["type","wc","Office"]]',
        "names": '[["income","Well paid","%"]]',
        "predict": '[{"income":"40","type":"prof"}]',
        "standardized": "1",
        "coefficient": "income",
        "drop": "6",
    }
    step = Step("Refit", tuple(link.items()), "What does the minister do?", "He holds the slope down.")
    analysis = links.analysis_of_step(step, Dataset("occupations.xlsx", data, reading=reading))
    picture = base64.b64decode(
        "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAAAAAA6fptVAAAACklEQVR4nGNgAAAAAgABSK+kcQAAAABJRU5ErkJggg=="
    )
    answer = Answer(0, step.question, "Little.", "minister", (("A dot", picture),))
    return replace(
        with_seen(analysis), lesson=Lesson("Pay", (step,), False), worksheet=Worksheet("A student", (answer,))
    )


def everything_in_version_4():
    data = read("children,age,y\nNone,30,9\n1,41,7\n2,35,4\nNone,52,8\n3,47,2\n1,28,6\n2,60,5\n").data.fillna(0)
    reading = Reading(Options(read_as=(("children", "None", "0"),)))
    link = {"compute": '[["z","zscore(age)"]]', "formula": "y ~ children + z", "subset": "age < 60"}
    link["blocks"] = '[[["z"]]]'
    return links.analysis_of_step(
        Step("Model", tuple(link.items()), "Why?"), Dataset("homes.csv", data, reading=reading)
    )


def every_type():
    data = read("id,day,x,y\n007,2020-04-03,1,2\n008,2020-04-05 10:30,inf,\n009,,3,5\n010,2020-05-01,4,4\n").data
    return analysis_of(
        data.assign(dose=pd.Categorical(["low", "high", None, "low"], ["low", "mid", "high"])), "y ~ day"
    ).with_model(None)


@pytest.mark.parametrize(
    "make", [everything_chosen, everything_new, everything_in_version_3, hostile_analysis, every_type]
)
def test_a_saved_analysis_opens_to_the_same_state(make):
    analysis = make()
    opened = saved.load(saved.save(analysis))
    pd.testing.assert_frame_equal(opened.dataset.data, analysis.dataset.data)
    assert (opened.dataset.name, opened.dataset.example) == (analysis.dataset.name, analysis.dataset.example)
    assert replace(opened, dataset=analysis.dataset) == analysis


def test_version_1_opens_whole():
    opened, expected = saved.load(VERSION_1.read_bytes()), everything_chosen()
    assert replace(opened, dataset=expected.dataset) == expected
    assert_printed(opened.refit.coefficients.estimate, "-6.41 0.867 0.332")


def test_version_2_opens_whole():
    opened, expected = saved.load(VERSION_1.with_name("version_2.regdx").read_bytes()), everything_new()
    assert replace(opened, dataset=expected.dataset) == expected


def test_version_3_opens_whole():
    opened, expected = saved.load(VERSION_1.with_name("version_3.regdx").read_bytes()), everything_in_version_3()
    assert replace(opened, dataset=expected.dataset) == expected and opened.dataset.reading == expected.dataset.reading
    assert (opened.seen, opened.worksheet) == (expected.seen, expected.worksheet) and opened.seen


def test_version_4_opens_whole():
    opened, expected = saved.load(VERSION_1.with_name("version_4.regdx").read_bytes()), everything_in_version_4()
    assert replace(opened, dataset=expected.dataset) == expected and opened.dataset.reading == expected.dataset.reading
    assert [fit.slopes for fit in opened.block_fits] == [["z"], ["children", "z"]]
    kept = opened.data.age[:6]
    assert opened.data.z[0] == pytest.approx((30 - kept.mean()) / kept.std())


@pytest.mark.parametrize("version", [1, 2, 3])
def test_an_older_file_is_saved_again_as_version_4_and_loses_nothing(version):
    old = saved.load(VERSION_1.with_name(f"version_{version}.regdx").read_bytes())
    content = saved.save(old)
    again = saved.load(content)
    assert json.loads(zipfile.ZipFile(io.BytesIO(content)).read("analysis.json"))["version"] == 4
    assert replace(again, dataset=old.dataset) == old and again.dataset.digest == old.dataset.digest
    assert (again.seen, again.worksheet, again.dataset.reading) == (old.seen, old.worksheet, old.dataset.reading)
    assert old.dataset.reading.options.read_as == ()


def tampered(data=None, **settings):
    file = io.BytesIO()
    with zipfile.ZipFile(VERSION_1) as old, zipfile.ZipFile(file, "w") as new:
        new.writestr("analysis.json", json.dumps(json.loads(old.read("analysis.json")) | settings))
        new.writestr("data.parquet", data or old.read("data.parquet"))
    return file.getvalue()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: VERSION_1.read_bytes()[:900], "damaged"),
        (lambda: tampered(version=saved.VERSION + 1), "newer release"),
        (lambda: tampered(dropped=[{"case": 99, "reason": ""}]), "no case 99"),
        (lambda: tampered(cutoffs=None), "damaged"),
        (lambda: tampered(model={"formula": "prestige ~ eval(income)", "weights": None, "label": None}), "“eval”"),
        (lambda: tampered(data=catalogue()["duncan"].dataset().data.head(44).to_parquet()), "has changed"),
    ],
)
def test_a_damaged_or_newer_file_gets_a_message(make, message):
    with pytest.raises(dx.DiagnosticsError, match=message):
        saved.load(make())


@pytest.mark.parametrize("make", [everything_chosen, everything_new])
def test_a_link_holds_the_whole_analysis_of_an_example(make):
    analysis = make()
    assert links.analysis_at(dict(parse_qsl(urlencode(links.link_of(analysis)))), analysis.dataset) == analysis
    assert links.link_of(catalogue()["duncan"].start().with_dropped([16, 6])) == {"example": "duncan", "drop": "6,16"}


def test_the_title_and_the_conclusion_are_kept():
    analysis = replace(everything_chosen(), title="Pay & 名誉", conclusion="Two\nlines")
    assert replace(saved.load(saved.save(analysis)), dataset=analysis.dataset) == analysis
    assert links.analysis_at(links.link_of(analysis), analysis.dataset) == analysis


def test_uploaded_data_never_enters_a_link():
    assert links.link_of(hostile_analysis()) == {}
    assert links.link_of(Analysis(replace(catalogue()["duncan"].dataset(), example=None))) == {}


@pytest.mark.parametrize(
    "link",
    [
        {"example": "../duncan"},
        {"drop": "6,x"},
        {"drop": "46"},
        {"drop": "9" * 5000},
        {"fix": '[[12,"inc'},
        {"fix": '[[1,"income",{}]]'},
        {"why": "[" * 5000},
        {"alpha": "nan"},
        {"cutoffs": '{"cooks_d":-1}'},
        {"rules": "mine"},
        {"errors": "cr1"},
        {"family": "mine"},
        {"subset": "income"},
        {"compute": '[["income","1"]]'},
        {"add": '[{"income":"much"}]'},
        {"robust": "lasso"},
        {"label": "absent"},
        {"formula": "prestige ~ __import__(income)"},
    ],
    ids=lambda link: str(link)[:30],
)
def test_a_malformed_link_gets_a_message(link):
    with pytest.raises(dx.DiagnosticsError, match="The link"):
        links.analysis_at({"example": "duncan", **link})

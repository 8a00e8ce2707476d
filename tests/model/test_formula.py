import contextlib
from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import diagnostics as dx
from diagnostics.common.columns import kinds_of
from diagnostics.model.formula import formula_of, parse
from diagnostics.model.terms import arranged, term_name
from tests.support import ROOT, assert_close, awkward, each_reference

KINDS = {"y": "number", "a": "number", "b": "number", "g": "text", "odd `name`\\": "number"}


@pytest.mark.parametrize(
    ("right", "terms", "intercept"),
    [
        ("a * b", "a b a:b", True),
        ("b:a + a", "a b:a", True),
        ("(a + b + g)^2 - a:b", "a b g a:g b:g", True),
        ("a + a^2 + I(a**3)", "a a^2 a^3", True),
        ("(a)^2", "a^2", True),
        ("log(a)^2 + I(1/b) + I(b^-1) + I(a^0.5)", "log(a)^2 1/b sqrt(a)", True),
        ("a - 1", "a", False),
        ("0 + a", "a", False),
        ("-1 + a + 1", "a", True),
        (". - `odd \\`name\\`\\\\`", "a b g", True),
        ("1", "", True),
    ],
)
def test_formulas_read_as_in_r(right, terms, intercept):
    model = parse(f"y ~ {right}", KINDS)
    assert (" ".join(map(term_name, model.terms)), model.intercept) == (terms, intercept)


def test_a_dot_leaves_out_the_label_and_the_weights():
    assert parse("y ~ .", KINDS, label="g", weights="b").predictors == ("a", "odd `name`\\")


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ('y ~ I(len("abc"))', "“len” is not a function"),
        ("y ~ __import__('os').system('true')", "“__import__” is not a function"),
        ("y ~ {a}", "no column named"),
        ("y ~ aa", "Did you mean a"),
        ("y ~ my column", "back-quotes"),
        ("y ~ log(a + ) + b", r"character 13: y ~ log\(a \+ ▶\)"),
        ("y ~ I(g + 1)", "g is a category"),
        ("y ~ I(g == u)", "put it in quotation marks"),
        ("y ~ I(" + "a + " * 300 + "a)", "200 parts"),
        ("y ~ I(" + "-" * 300 + "a)", "nests"),
        ("y ~ I(offset(a) * 2)", "whole term"),
        ("y ~ log(g)", "g is a category"),
        ("y ~ a +", "ends too early"),
        ("y ~ `a", "never closes"),
        ("a + b", "needs a response"),
        ("y ~ y + a", "cannot also be a predictor"),
        ("y ~ 0", "nothing to estimate"),
        ("y ~ a^1000", "from 1 to 20"),
        ("y ~ " + "(" * 5000 + "a" + ")" * 5000, "nests"),
        ("y ~ " + "a + " * 6000 + "a", "longer than"),
        ("y ~ " + "*".join(f"a^{k}" for k in range(1, 21)), "more than 500 terms"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(formula, message):
    with pytest.raises(dx.DiagnosticsError, match=message):
        parse(formula, KINDS)


def test_coefficients_are_named_as_typed_and_never_collide():
    fit = dx.fit(awkward("odd_names"), "`sales *2024* [net]` ~ log(`ad spend ($k)`)")
    assert fit.coefficients.index[1] == "log(ad spend ($k))"
    data = pd.DataFrame({"y": [1, 3, 2, 5], "Intercept": [1, 2, 3, 4]})
    assert dx.fit(data, "y ~ Intercept").coefficients.index.is_unique


PIECES = [
    "a",
    "b",
    "g",
    ".",
    "1",
    "0",
    "2",
    *"+-*:^()/,`'\"~ ",
    "log(",
    "I(",
    "I(1/",
    "factor(",
    "relevel(",
    'ref="u")',
    *["poly(", "offset(", "ifelse(", ">", "==", "&", "!", "%in%", "c(", "[", "]", "1e9", '"u"'],
]
ATOMS = [
    "a",
    "b",
    "g",
    "1",
    "log(a)",
    "I(1/b)",
    "factor(b)",
    'relevel(g, "u")',
    "a^2",
    "log(a + 1)",
    "I(a / (b - 2))^2",
    "poly(a, 2)",
    "(a > 1)",
    'I(g %in% c("u", 3) | !(b == -1))',
    "factor(round(a))",
    "I(-a^1.5)",
    "exp(1/a)",
    "I((1/a)^2)",
    "`odd \\`name\\`\\\\`",
]
well_formed = st.recursive(
    st.sampled_from(ATOMS),
    lambda inner: st.builds("({}{}{})".format, inner, st.sampled_from("+-*:"), inner),
    max_leaves=8,
)


@settings(max_examples=600)
@given(st.one_of(st.text(), st.lists(st.sampled_from(PIECES), max_size=12).map("".join), well_formed), st.booleans())
def test_any_text_gives_a_model_that_round_trips_or_a_diagnostics_error(text, with_response):
    model = None
    with contextlib.suppress(dx.DiagnosticsError):
        model = parse("y ~ " * with_response + text, KINDS)
    if model is not None:
        assert parse(formula_of(model, KINDS), KINDS) == replace(model, terms=arranged(model.terms))


@pytest.mark.parametrize("name", ["R&D", "a>b", "score[1]", "pct%", "pi", "and", "1e", "x|y", "T"])
def test_a_column_s_own_name_wins_over_an_operator(name):
    assert parse(f"y ~ {name} + a", {**KINDS, name: "number"}).predictors == (name, "a")


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ I(a / b)", "a/b divides by zero for cases 2 and 4"),
        ("y ~ I(2 * log(b))", r"takes log\( \) of 0 for cases 2"),
    ],
)
def test_undefined_arithmetic_names_the_cases(formula, message):
    with pytest.raises(dx.DiagnosticsError, match=message):
        dx.fit(pd.DataFrame({"y": [1, 3, 2, 5, 4], "a": [1, 2, 3, 4, 5], "b": [1, 0, 2, 0, 3]}), formula)


@pytest.mark.parametrize(
    ("condition", "cases"),
    [
        ('sex == "F" & age < 30', [1, 3, 7]),
        ("sex = 'F' and not age >= 30", [1, 3, 7]),
        ('day >= "2020-01-06" | age == 41', [2, 6, 7]),
        ("is_new & age %in% c(20, 41, 25)", [1, 2, 3]),
    ],
)
def test_a_subset_keeps_the_case_numbers(condition, cases):
    data = pd.DataFrame({"y": [1, 3, 2, 5, 4, 8, 7], "sex": list("FFFMFMF"), "age": [20, 41, 25, 22, None, 50, 29]})
    data = data.assign(day=pd.date_range("2020-01-01", periods=7), is_new=[True] * 4 + [False] * 3)
    fit = dx.fit(data, "y ~ 1", subset=condition)
    assert fit.cases.index.tolist() == cases and "not meeting the condition" in fit.notes[0]


@each_reference("copied")
def test_formulas_mean_what_they_do_in_r(r):
    data = pd.read_csv(ROOT / "tests/reference/mixed.csv")
    fit = dx.fit(data, r["formula"], subset='w > 0.6 & !(g == "c" & z < 42)')
    assert fit.cases.index.tolist() == r["case"]
    assert_close(sorted(fit.coefficients.estimate.dropna()), r["estimates"])
    assert_close(fit.cases[["fitted", "studentized"]].T, [r["fitted"], r["studentized"]], atol=1e-9)
    kinds = kinds_of(data)
    assert parse(formula_of(fit.design.model, kinds), kinds).terms == fit.design.model.terms

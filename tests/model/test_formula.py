import contextlib
from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import diagnostics as dx
from diagnostics.model.formula import formula_of, parse
from diagnostics.model.terms import arranged, term_name
from tests.support import awkward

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
        ("y ~ log(a + 1)", "add the result to your file"),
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

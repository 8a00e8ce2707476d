"""The model by menus, with a formula box that stays in step."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from diagnostics.analysis.responses import with_formula, with_weights
from diagnostics.analysis.state import Analysis
from diagnostics.common.arrays import has_middle
from diagnostics.common.errors import DiagnosticsError
from diagnostics.model import menu_edits as edits
from diagnostics.model.terms import TRANSFORMATIONS, Model, Variable, term_name
from pages.parts.controls import data_menus
from pages.parts.controls.block_menus import block_menus
from pages.parts.controls.response_menus import has_choice_of_kind, kind_menu, response_menus
from pages.parts.elements import widgets, write
from pages.parts.elements.widgets import bound, editing, editing_model
from pages.parts.session import state

_OPTIONS = "More options"
_AS_IS = "As it is"
_CATEGORY = "Category"
_FORMS = {
    _AS_IS: (),
    **{transformation.title: (name,) for name, transformation in TRANSFORMATIONS.items() if name != "scale"},
}
_POWERS = {1: "Straight", 2: "Add square", 3: "Up to cube"}
_FORMULA_HELP = """As in R. Press Enter to apply.

- `a + b` adds, `a:b` interacts, `a * b` does both
- `x^2`, `log(x + 1)`, `I(a / b)`, `poly(x, 2)`, `scale(x)`
- `factor(g)`, `relevel(g, ref="Low")`, `(age > 65)`
- `a/b` nests b within a, and `offset(x)` fixes a slope at 1
- `.` is every other column, `- 1` removes the intercept
- `cbind(yes, no) ~` takes counts of successes and failures
- A name with spaces goes in back-quotes"""
_WEIGHT_KINDS = {
    "precision": "How precise each case is",
    "frequency": "A number of identical cases",
    "sampling": "A survey's sampling weights",
}
_WEIGHTS_HELP = """**Precision:** a case with twice the weight has half the error variance, as a larger mean does.

**Identical cases:** the row stands for that many cases, as in a table of counts.

**Sampling weights:** the case stands for that many in the population. Their unit does not matter, and the standard
errors are robust (sandwich) ones. Strata are not covered."""
_optional = partial(st.selectbox, index=None)


def menus() -> None:
    analysis = state.analysis()
    model = analysis.model
    response_menus(analysis)
    with widgets.form("predictors"):
        _predictors(analysis)
    if model and len(analysis.fit.slopes) > 1:
        _effect_menu(analysis)
    widgets.drafted("Formula", "formula", analysis.formula, with_formula, placeholder="y ~ a + b", help=_FORMULA_HELP)
    if model and len(model.terms) > 1:
        widgets.fold("Enter predictors in blocks", "blocks", partial(block_menus, analysis, model))
    if model:
        widgets.fold(_OPTIONS, "options", partial(_options, analysis, model))


def _options(analysis: Analysis, model: Model) -> None:
    with widgets.form("interactions"):
        if not has_choice_of_kind(analysis):
            kind_menu(analysis, model)
        if len(model.variables) > 1:
            _interactions(model)
    sections = {
        "Transformations and categories": _form_menus,
        "Groups and standard errors": data_menus.group_menus,
        "Case names, weights and intercept": _roles,
    }
    for title, draw in sections.items():
        write.heading(title)
        with widgets.form(title):
            draw(analysis, model)
    write.aside("To keep only some rows, or to compute, tidy or rename a column, go to Upload.")


def _predictors(analysis: Analysis) -> None:
    model = analysis.model
    response = model and model.response.column
    bound(
        st.multiselect,
        "Predictors",
        [name for name in analysis.kinds if name != response or (model and name in model.predictors)],
        placeholder="What might explain it?",
        disabled=model is None,
        select_all=False,
        wrap=True,
        key="predictors",
        value=list(model.predictors) if model else [],
        on_change=set_predictors,
    )
    if model and set(usable := edits.usable_predictors(analysis.fit.design)) - set(model.predictors):
        widgets.button(
            "Select all",
            set_predictors,
            list(dict.fromkeys([*model.predictors, *usable])),
            type="tertiary",
            icon=":material/done_all:",
            help="Every other column, except names, IDs and columns that are mostly missing.",
        )


def set_predictors(columns: list[str]) -> None:
    _adding_categories(partial(edits.with_predictors, kinds=state.analysis().kinds))(columns)


def _effect_menu(analysis: Analysis) -> None:
    fit = analysis.fit
    bound(
        _optional,
        "Which effect do you care about?",
        [*dict.fromkeys([*fit.slopes, *filter(None, [analysis.effect_in(fit)])]), ""],
        format_func=lambda name: name or "All of them",
        placeholder="Choose one, or all of them",
        help="Every page, and the report, then leads with it.",
        key="chosen_effect",
        value=analysis.effect and analysis.effect_in(fit),
        on_change=editing(Analysis.with_effect),
    )


def _adding_categories(edit: Callable[[Model, Any], Model]) -> Callable[[Any], None]:
    """Return the callback of an edit that may bring in a category.

    The first level in natural order is the reference, unless it has a single case.
    """

    def on_change(value: Any) -> None:
        reasons = []

        def edited(old: Analysis) -> Analysis:
            model = edit(old.fit.design.model, value)
            # If the model cannot be fitted, `state.change` says why.
            with suppress(DiagnosticsError):
                design = old.with_model(model).fit.design
                for variable in (each for each in design.levels if each not in old.fit.design.levels):
                    if level := edits.natural_reference(design, variable):
                        model = edits.with_variable(model, variable, replace(variable, reference=level))
                design = old.with_model(model).fit.design
                for variable in (each for each in design.levels if each not in old.fit.design.levels):
                    if level := design.sounder_reference(variable):
                        model = edits.with_variable(model, variable, replace(variable, reference=level))
                        reasons.append(
                            f"The other levels of {variable.column} are compared with {level}, since "
                            f"{design.levels[variable][0]} has a single case."
                        )
            return old.with_model(model)

        state.change(edited)
        if reasons:
            text = " ".join([*reasons, f"Choose another reference level under “{_OPTIONS}”."])
            state.inform(text)

    return on_change


def _interactions(model: Model) -> None:
    terms = {term_name(term): term for term in edits.possible_interactions(model)}
    bound(
        st.multiselect,
        "Interactions",
        list(terms),
        placeholder="None",
        help="An interaction lets one predictor's effect depend on another.",
        select_all=False,
        wrap=True,
        key="interactions",
        value=[term_name(term) for term in edits.interactions_of(model)],
        on_change=editing_model(lambda old, names: edits.with_interactions(old, [terms[name] for name in names])),
    )


def _form_menus(analysis: Analysis, model: Model) -> None:
    if analysis.fit.family.has_identity_link:
        _response_form(model)
    for variable in widgets.some_of(model.variables, "variables", 8):
        _variable_form(analysis, model, variable)


def _forms_for(variable: Variable) -> tuple[dict[str, Variable], str]:
    """Return the ways to use a column, by title, and the current one, which a typed formula may have added."""
    forms = {title: replace(variable.untransformed, steps=steps) for title, steps in _FORMS.items()}
    current = next(
        (title for title, form in forms.items() if form == variable),
        _CATEGORY if variable.is_category else variable.name,
    )
    return forms | {current: variable}, current


def _response_form(model: Model) -> None:
    forms, current = _forms_for(model.response)
    on_change = editing_model(lambda old, title: replace(old, response=forms[title]))
    label = write.literal(f"{model.response.column} (response)")
    bound(st.selectbox, label, list(forms), key="response_form", value=current, on_change=on_change)


def _variable_form(analysis: Analysis, model: Model, variable: Variable) -> None:
    forms, current = _forms_for(variable)
    forms.setdefault(_CATEGORY, replace(variable.untransformed, is_category=True))
    is_text, key = (
        variable.is_category and (variable.expression is not None or analysis.kinds[variable.column] == "text"),
        f"variable_{model.variables.index(variable)}",
    )
    left, right = st.columns(2, vertical_alignment="bottom", gap="xsmall")
    bound(
        left.selectbox,
        write.literal(variable.column),
        [_CATEGORY] if is_text else list(forms),
        disabled=is_text,
        key=f"{key}_form",
        value=current,
        on_change=_adding_categories(lambda old, title: edits.with_variable(old, variable, forms[title])),
    )
    if variable.is_category:
        levels = analysis.fit.design.levels[variable]
        bound(
            right.selectbox,
            "Reference level",
            edits.listed_levels(analysis.fit.design, variable),
            help="The other categories are compared with this one.",
            key=f"{key}_reference",
            value=levels[0],
            on_change=editing_model(
                lambda old, level: edits.with_variable(old, variable, replace(variable, reference=level))
            ),
        )
    else:
        degree = edits.degree_of(model, variable)
        bound(
            right.selectbox,
            "Powers",
            sorted({*(_POWERS if has_middle(analysis.fit.design.values[variable]) else [1]), degree}),
            format_func=lambda power: _POWERS.get(power, f"Up to power {power}"),
            key=f"{key}_degree",
            value=degree,
            on_change=editing_model(lambda old, power: edits.with_degree(old, variable, power)),
        )


def _roles(analysis: Analysis, model: Model) -> None:
    def setting(field: str) -> dict[str, Any]:
        on_change = editing_model(lambda old, value: replace(old, **{field: value}))
        return {"key": field, "value": getattr(model, field), "on_change": on_change}

    kinds = analysis.kinds
    numeric = [name for name, kind in kinds.items() if kind == "number"]
    bound(_optional, "Name cases by", list(kinds), placeholder="Their row number", **setting("label"))
    bound(
        _optional,
        "Weights",
        numeric,
        placeholder="All equal",
        key="weights",
        value=model.weights,
        on_change=editing(with_weights),
    )
    if model.weights:
        label = write.literal(f"What is {model.weights}?")
        bound(
            st.radio,
            label,
            list(_WEIGHT_KINDS),
            format_func=_WEIGHT_KINDS.get,
            help=_WEIGHTS_HELP,
            **setting("weight_kind"),
        )
    intercept_help = "Without it, the fit is forced through zero. Keep it unless theory demands otherwise."
    bound(st.checkbox, "Intercept", help=intercept_help, **setting("intercept"))

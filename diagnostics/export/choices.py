"""Everything that the user chose, as plain JSON values and back. Saved files and links both hold this."""

from dataclasses import asdict
from typing import Any

from diagnostics.analysis.corrections import correction_of
from diagnostics.analysis.state import Analysis, Dataset, Question
from diagnostics.checks.cutoffs import Cutoffs
from diagnostics.checks.fragility import GOALS
from diagnostics.checks.robust.methods import METHODS
from diagnostics.common.errors import DiagnosticsError
from diagnostics.model.formula import formula_of, parse
from diagnostics.model.terms import Model

Json = dict[str, Any]


def choices_of(analysis: Analysis) -> Json:
    def described(model: Model | None) -> Json | None:
        if model is None:
            return None
        return {"formula": formula_of(model, analysis.dataset.kinds), "weights": model.weights, "label": model.label}

    reasons, cutoffs = dict(analysis.reasons), analysis.cutoffs
    return {
        "model": described(analysis.model),
        "dropped": [{"case": case, "reason": reasons.get(case, "")} for case in analysis.dropped],
        "corrections": [asdict(correction) for correction in analysis.corrections],
        "cutoffs": {"rule_set": cutoffs.rule_set, "alpha": cutoffs.alpha, "own": dict(cutoffs.own)},
        "effect": analysis.effect,
        "pinned": described(analysis.pinned),
        "robust": list(analysis.robust),
        "fragility": [asdict(question) for question in analysis.questions],
    }


def analysis_from(dataset: Dataset, choices: Json) -> Analysis:
    return unfitted_analysis(dataset, choices).checked()


def unfitted_analysis(dataset: Dataset, choices: Json) -> Analysis:
    """The values come from outside, so none is trusted."""
    try:
        return _analysis_from(dataset, choices)
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise DiagnosticsError("A setting is missing or has the wrong form.") from error


def _analysis_from(dataset: Dataset, choices: Json) -> Analysis:
    def model(described: Json | None) -> Model | None:
        if described is None:
            return None
        weights, label = (None if described[role] is None else _text(described[role]) for role in ("weights", "label"))
        return (
            Analysis(dataset).with_model(parse(described["formula"], dataset.kinds, weights=weights, label=label)).model
        )

    cutoffs = choices["cutoffs"]
    own = tuple(sorted((measure, float(value)) for measure, value in cutoffs["own"].items()))
    analysis = Analysis(
        dataset,
        model(choices["model"]),
        reasons=tuple(sorted((item["case"], _text(item["reason"])) for item in choices["dropped"] if item["reason"])),
        cutoffs=Cutoffs(cutoffs["rule_set"], cutoffs["alpha"], own),
        pinned=model(choices["pinned"]),
        effect=None if choices["effect"] is None else _text(choices["effect"]),
    ).with_dropped(item["case"] for item in choices["dropped"])
    for item in choices["corrections"]:
        texts = (_text(item[field]) for field in ("column", "value", "reason"))
        analysis = analysis.with_correction(correction_of(dataset.data, item["case"], *texts))
    for method in choices["robust"]:
        analysis = analysis.with_robust(_one_of(method, METHODS))
    for item in choices["fragility"]:
        coefficient, goal = _text(item["coefficient"]), _one_of(item["goal"], GOALS)
        analysis = analysis.with_question(
            Question(coefficient, goal, bool(item["after_dropping"]), bool(item["simulated"]))
        )
    return analysis


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError(value)
    value.encode()  # JSON can hold half a character, which no page or file can
    return value


def _one_of(value: str, known: dict[str, str]) -> str:
    if value not in known:
        raise ValueError(value)
    return value

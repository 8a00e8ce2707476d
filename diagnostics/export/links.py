"""An analysis as the parameters of an address, or of a lesson's step. They are listed in docs/saving.md."""

import json
import re
from collections.abc import Mapping
from dataclasses import asdict
from functools import cache

from diagnostics.analysis.corrections import Correction
from diagnostics.analysis.dataset import Dataset
from diagnostics.analysis.lesson import Lesson, Step
from diagnostics.analysis.naming import Title
from diagnostics.analysis.state import Analysis, Question
from diagnostics.analysis.tidying import Recoding
from diagnostics.common.errors import DiagnosticsError
from diagnostics.common.wording import listing, quoted
from diagnostics.examples import catalogue, facts
from diagnostics.model.description import PLAIN_MODEL

from .choices import Json, analysis_from, choices_of

PARAMETERS = (
    "example",
    "formula",
    "weights",
    "label",
    "drop",
    "why",
    "fix",
    "rules",
    "alpha",
    "cutoffs",
    "pin",
    "robust",
    "ask",
    *PLAIN_MODEL,
    "compute",
    "tidy",
    "add",
    "predict",
    "names",
    "standardized",
    "title",
    "conclusion",
)
# What a page is showing.
VIEW = (
    *("view", "tab", "goal", "case", "choice", "show", "column", "level"),
    *("contours", "units", "residuals", "lines", "levelled", "ordered", "across", "up", "plots"),
)
_ROLES = ("formula", "weights", "label", *PLAIN_MODEL)


def link_of(analysis: Analysis) -> dict[str, str]:
    """For the address bar, which nothing of an upload may enter."""
    return {} if analysis.is_own else parameters_of(analysis)


def parameters_of(analysis: Analysis) -> dict[str, str]:
    """Only what differs from the example's own start, or from an analysis that has none of its choices yet."""
    dataset = analysis.real.dataset
    usual = _parameters(choices_of(_start(dataset)))
    changed = {name: value for name, value in _parameters(choices_of(analysis)).items() if value != usual[name]}
    return {"example": dataset.example, **changed} if dataset.example else changed


def _start(dataset: Dataset) -> Analysis:
    return catalogue()[dataset.example].start(dataset) if dataset.example else Analysis(dataset)


def _parameters(choices: Json) -> dict[str, str]:
    def packed(value: object) -> str:
        return json.dumps(value, ensure_ascii=False, separators=(",", ":"))

    model, cutoffs = choices["model"] or {}, choices["cutoffs"]
    return {
        **{role: model.get(role) or "" for role in _ROLES},
        "compute": packed([list(item.values()) for item in choices["computed"]]),
        "tidy": packed([list(item.values()) for item in choices["tidied"]]),
        "add": packed(choices["added"]),
        "predict": packed(choices["predicted"]),
        "names": packed([list(item.values()) for item in choices["names"]]),
        "standardized": "1" if choices["standardized"] else "",
        "drop": ",".join(str(item["case"]) for item in choices["dropped"]),
        "why": packed({item["case"]: item["reason"] for item in choices["dropped"] if item["reason"]}),
        "fix": packed([list(item.values()) for item in choices["corrections"]]),
        "rules": cutoffs["rule_set"],
        "alpha": repr(cutoffs["alpha"]),
        "cutoffs": packed(cutoffs["own"]),
        "coefficient": choices["effect"] or "",
        "title": choices["title"],
        "conclusion": choices["conclusion"],
        "pin": packed(choices["pinned"]),
        "robust": ",".join(choices["robust"]),
        "ask": packed([list(item.values()) for item in choices["fragility"]]),
    }


def analysis_at(link: Mapping[str, str], dataset: Dataset | None = None) -> Analysis:
    """Open a link to an example. Give its `dataset`, if that is at hand, to reuse what was computed from it."""
    examples = catalogue()
    if link.get("example") not in examples:
        cause = f"names no known example ({quoted(link['example'])})" if "example" in link else "names no example"
        raise DiagnosticsError(f"The link {cause}. Choose from {listing(examples, len(examples))}.")
    if dataset is None or dataset.example != link["example"]:
        dataset = examples[link["example"]].dataset()
    return _opened(link, dataset)


def analysis_of_step(step: Step, dataset: Dataset) -> Analysis:
    """On the lesson's own table, unless the step names an example."""
    link = dict(step.link)
    return analysis_at(link, dataset) if "example" in link else _opened(link, dataset)


def _opened(link: Mapping[str, str], dataset: Dataset) -> Analysis:
    given = _parameters(choices_of(_start(dataset))) | dict(link)
    try:
        return analysis_from(dataset, _choices(given))
    except DiagnosticsError as error:
        raise DiagnosticsError(f"The link cannot be followed. {error}") from error


@cache
def lesson_of(key: str) -> Lesson:
    """A bundled example's lesson, with its figures worked out. From here on it is text, like any teacher's."""
    example = catalogue()[key]
    steps = (
        Step(each.page, tuple(each.link.items()), each.question, facts.answer(each, analysis_at(each.link)))
        for each in example.steps
    )
    return Lesson(example.title, tuple(steps), example=key)


def _choices(given: Mapping[str, str]) -> Json:
    if not re.fullmatch(r"[0-9, ]*", given["drop"]):
        raise DiagnosticsError(f"Its dropped cases, {quoted(given['drop'])}, should be numbers, as in drop=6,16.")
    try:
        reasons, fixes, own, pinned, asked = (
            json.loads(given[name]) for name in ("why", "fix", "cutoffs", "pin", "ask")
        )
        model = {role: given[role] or PLAIN_MODEL.get(role) for role in _ROLES}
        return {
            "model": model if given["formula"] else None,
            "dropped": [
                {"case": int(case), "reason": reasons.get(case, "")} for case in re.findall("[0-9]+", given["drop"])
            ],
            "corrections": [asdict(Correction(*fix)) for fix in fixes],
            "cutoffs": {"rule_set": given["rules"], "alpha": float(given["alpha"]), "own": own},
            "effect": given["coefficient"] or None,
            "computed": [{"name": name, "expression": text} for name, text in json.loads(given["compute"])],
            "tidied": [asdict(Recoding(*item)) for item in json.loads(given["tidy"])],
            "added": json.loads(given["add"]),
            "predicted": json.loads(given["predict"]),
            "names": [asdict(Title(*item)) for item in json.loads(given["names"])],
            "standardized": given["standardized"] == "1",
            "title": given["title"],
            "conclusion": given["conclusion"],
            "pinned": pinned,
            "robust": list(filter(None, given["robust"].split(","))),
            "fragility": [asdict(Question(*item)) for item in asked],
        }
    except (ValueError, TypeError, AttributeError, RecursionError) as error:
        raise DiagnosticsError("Part of it is cut off or mistyped. Ask for the whole link again.") from error

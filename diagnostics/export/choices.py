"""Everything that the user chose. Each setting is declared once, in `SETTINGS`, for saved files and links alike."""

import base64
import json
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from functools import partial, reduce
from typing import Any

from diagnostics.analysis.category_edits import checked_recodings
from diagnostics.analysis.computed import computed_from
from diagnostics.analysis.corrections import Correction, correction_of
from diagnostics.analysis.dataset import Dataset
from diagnostics.analysis.history import ADVICE
from diagnostics.analysis.lesson import Answer, Lesson, Step, Worksheet
from diagnostics.analysis.naming import Title
from diagnostics.analysis.sizes import check_count, check_sizes
from diagnostics.analysis.state import Analysis, Question, Row
from diagnostics.analysis.tidying import Recoding
from diagnostics.checks.cutoffs import Cutoffs
from diagnostics.checks.fragility import GOALS
from diagnostics.checks.robust.methods import METHODS
from diagnostics.common import limits
from diagnostics.common.errors import DiagnosticsError
from diagnostics.common.wording import quoted
from diagnostics.model.blocks import MOST_BLOCKS, blocks_from
from diagnostics.model.description import CODED_ROLES, description_of, model_from
from diagnostics.model.expressions import written
from diagnostics.model.terms import ROLES

from . import values
from .values import Form, as_case, as_count, as_list, as_name, as_picture, as_record, as_text, cut_to, one_of, packed

Json = dict[str, Any]
Check = Callable[[Analysis], None]


_as_title, _as_words = cut_to(limits.TITLE), cut_to(limits.LESSON_TEXT)
_as_reason, _as_goal = partial(as_text, most=limits.REASON), partial(one_of, known=GOALS)


@dataclass(frozen=True)
class Setting:
    """A field of `Analysis`. Where it is not given, as in an older file, it keeps its default.

    One that is written with the help of other fields, or takes several parameters, is a subclass.
    """

    key: str  # in the JSON of a saved file, and of a link that carries its data
    field: str
    parameter: str | None  # of an address
    form: Form = Form(as_text)  # noqa: RUF009  # it is frozen
    put: Callable[[Analysis, Any], Analysis] | None = None  # for a value that must suit the table or other settings
    required_from: float = math.inf  # the saved format from which a file without it is damaged

    def to_json(self, analysis: Analysis) -> Any:
        return self.form.write(getattr(analysis, self.field))

    def from_json(self, given: Any, analysis: Analysis) -> Analysis:
        value = self.form.read(given)
        return self.put(analysis, value) if self.put else replace(analysis, **{self.field: value})

    def to_link(self, written: Any) -> dict[str, str]:
        return {str(self.parameter): self.form.to_text(written)}

    def from_link(self, link: Mapping[str, str], dataset: Dataset) -> Any:
        """Return the JSON that an address holds. It is then checked like a file's."""
        return self.form.from_text(link[str(self.parameter)])


class _DescribedModel(Setting):
    def to_json(self, analysis: Analysis) -> Json | None:
        return (model := getattr(analysis, self.field)) and description_of(model, analysis.kinds)

    def from_json(self, given: Json | None, analysis: Analysis) -> Analysis:
        model: Any = None if given is None else model_from(_description(given), analysis.kinds)
        return replace(analysis, **{self.field: model})


class _ModelByRole(_DescribedModel):
    """The formula and each role have a parameter of their own name."""

    def to_link(self, written: Json | None) -> dict[str, str]:
        return {name: (written or {}).get(name) or "" for name in ("formula", *ROLES)}

    def from_link(self, link: Mapping[str, str], dataset: Dataset) -> Json | None:
        return {name: link[name] for name in ("formula", *ROLES) if link[name]} if link["formula"] else None


def _description(given: Json) -> dict[str, str | None]:
    roles = {role: given.get(role, default) for role, default in ROLES.items()}
    return {"formula": as_text(given["formula"])} | {
        role: None if text is None else (as_text if role in CODED_ROLES else as_name)(text)
        for role, text in roles.items()
    }


def _seen_from(given: Json) -> tuple[tuple[str, str | None], ...]:
    return *_description(given).items(), *([(ADVICE, as_name(given[ADVICE]))] if given.get(ADVICE) else [])


class _DroppedCases(Setting):
    """They are written with their `reasons`."""

    def to_json(self, analysis: Analysis) -> list[Json]:
        reasons = dict(analysis.reasons)
        return [{"case": case, "reason": reasons.get(case, "")} for case in analysis.dropped]

    def from_json(self, given: Any, analysis: Analysis) -> Analysis:
        items = self._counted(given, analysis.dataset)
        reasons = {int(item["case"]): _as_reason(item["reason"]) for item in items if item["reason"]}
        analysis = replace(analysis, reasons=tuple(sorted(reasons.items())))
        return analysis.with_dropped(as_case(item["case"]) for item in items)

    def to_link(self, written: list[Json]) -> dict[str, str]:
        reasons = {item["case"]: item["reason"] for item in written if item["reason"]}
        return {"drop": ",".join(str(item["case"]) for item in written), "why": packed(reasons)}

    def from_link(self, link: Mapping[str, str], dataset: Dataset) -> list[Json]:
        if not re.fullmatch(r"[0-9, ]*", link["drop"]):
            raise DiagnosticsError(f"Its dropped cases, {quoted(link['drop'])}, should be numbers, as in drop=6,16.")
        cases, reasons = self._counted(link["drop"].replace(",", " ").split(), dataset), json.loads(link["why"])
        return [{"case": int(case), "reason": reasons.get(case, "")} for case in cases]

    def _counted(self, items: object, dataset: Dataset) -> list[Any]:
        # Every row can be dropped, and an address may repeat some.
        return as_list(items, max(len(dataset.data) + limits.ADDED_CASES, limits.LIST_ITEMS), "dropped cases")


class _Cutoffs(Setting):
    def to_json(self, analysis: Analysis) -> Json:
        return asdict(analysis.cutoffs) | {"own": dict(analysis.cutoffs.own)}

    def from_json(self, given: Json, analysis: Analysis) -> Analysis:
        pairs = as_list([*given["own"].items()], limits.LIST_ITEMS, "cutoffs")
        own = tuple(sorted((as_name(measure), float(value)) for measure, value in pairs))
        return replace(analysis, cutoffs=Cutoffs(as_name(given["rule_set"]), given["alpha"], own))

    def to_link(self, written: Json) -> dict[str, str]:
        return {"rules": written["rule_set"], "alpha": repr(written["alpha"]), "cutoffs": packed(written["own"])}

    def from_link(self, link: Mapping[str, str], dataset: Dataset) -> Json:
        return {"rule_set": link["rules"], "alpha": float(link["alpha"]), "own": json.loads(link["cutoffs"])}


@dataclass(frozen=True)
class _Definition:
    name: str
    expression: str


def _one_by_one(edit: Callable[[Analysis, Any], Analysis], last: int = 0) -> Callable[[Analysis, Any], Analysis]:
    """Return a function that makes an edit for each item, or for the `last` few."""
    return lambda analysis, items: reduce(edit, items[-last:], analysis)


def _with_computed(analysis: Analysis, given: _Definition) -> Analysis:
    return replace(analysis, computed=(*analysis.computed, computed_from(given.name, given.expression, analysis.kinds)))


def _row_from(given: Json) -> dict[str, str]:
    return {as_name(column): as_text(value) for column, value in given.items()}


def _block_from(given: object) -> list[list[str]]:
    keys = as_list(given, limits.COEFFICIENTS, "terms in a block")
    return [[*map(as_name, as_list(key, limits.LIST_ITEMS, "columns in a term"))] for key in keys]


def _with_predicted(analysis: Analysis, typed: dict[str, str]) -> Analysis:
    return analysis.with_predicted({name: text for name, text in typed.items() if name in analysis.dataset.kinds})


def _with_corrections(analysis: Analysis, given: tuple[Correction, ...]) -> Analysis:
    """Return the analysis with the last correction of each cell, in the cells' order."""
    checked = (correction_of(analysis.dataset.data, *vars(each).values()) for each in given)
    latest = {each.cell: each for each in checked}
    return replace(analysis, corrections=tuple(latest[cell] for cell in sorted(latest)))


class _Lesson(Setting):
    def to_json(self, analysis: Analysis) -> Json | None:
        if (lesson := analysis.lesson) is None:
            return None
        steps = [asdict(step) | {"link": dict(step.link)} for step in lesson.steps]
        return {"title": lesson.title, "hides_findings": lesson.hides_findings, "steps": steps}

    def from_json(self, given: Json | None, analysis: Analysis) -> Analysis:
        def link_from(link: Json) -> Row:
            check_parameters(link, analysis.dataset)
            return tuple((as_name(name), as_text(value, len(value))) for name, value in link.items())

        if not given:
            return analysis
        items = as_list(given["steps"], limits.LESSON_STEPS, "steps")
        steps = [as_record(item, Step, as_name, link_from, _as_words, _as_words) for item in items]
        lesson = Lesson(_as_title(given["title"]), hides_findings=bool(given["hides_findings"]))
        return replace(analysis, lesson=lesson.with_steps(steps))


def check_parameters(link: Mapping[str, str], dataset: Dataset) -> None:
    """Raise a `LimitError` if an address or a lesson's step is too long to be read."""
    check_count(len(link), limits.PARAMETERS, "parameters in an address or a lesson's step")
    most = limits.PARAMETER_CHARACTERS + limits.PARAMETER_CHARACTERS_PER_ROW * len(dataset.data)
    check_count(sum(map(len, link.values())), most, "characters in an address or a lesson's step")


def _worksheet_of(sheet: Worksheet) -> Json:
    answers = [
        asdict(each) | {"pictures": [[name, base64.b64encode(image).decode()] for name, image in each.pictures]}
        for each in sheet.answers
    ]
    return {"name": sheet.name, "answers": answers}


def _worksheet_from(given: Json | None) -> Worksheet:
    def pictures_from(pairs: list[Any]) -> tuple[tuple[str, bytes], ...]:
        return tuple((_as_title(name), as_picture(image)) for name, image in pairs[:2])

    if not given:
        return Worksheet()
    readers = as_count, _as_words, _as_words, _as_words, pictures_from
    answers = (as_record(item, Answer, *readers) for item in given["answers"][: limits.LESSON_STEPS])
    return Worksheet(_as_title(given["name"]), tuple(answers))


# These are read in order, so each can rest on those above it.
# fmt: off
SETTINGS = (
    Setting("computed", "computed", "compute",
            values.records(limits.COMPUTED_COLUMNS, "computed columns", _Definition, as_name, as_text,
                           write=lambda column: {"name": column.name, "expression": written(column.definition)}),
            _one_by_one(_with_computed), required_from=2),
    Setting("tidied", "recodings", "tidy",
            values.records(limits.RECODINGS, "tidied categories", Recoding, as_text, as_text, as_text),
            lambda old, given: replace(old, recodings=checked_recodings(given, old.dataset)), required_from=3),
    Setting("added", "added", "add", values.items(limits.ADDED_CASES, "made-up cases", _row_from),
            _one_by_one(Analysis.with_added), required_from=2),
    Setting("predicted", "predicted", "predict", values.items(limits.LIST_ITEMS, "predictions", _row_from),
            _one_by_one(_with_predicted, limits.PREDICTED_CASES)),
    Setting("names", "titles", "names",
            values.records(limits.COLUMNS, "readable names", Title, as_name, as_name, as_name), Analysis.with_titles),
    Setting("blocks", "blocks", "blocks", values.items(MOST_BLOCKS - 1, "blocks before the last", _block_from, list),
            lambda old, given: replace(old, blocks=blocks_from(given))),
    Setting("standardized", "is_standardized", "standardized", values.FLAG),
    _ModelByRole("model", "model", "formula", required_from=1),
    _DroppedCases("dropped", "dropped", "drop", required_from=1),
    Setting("corrections", "corrections", "fix",
            values.records(limits.CORRECTIONS, "corrections", Correction, as_case, as_name, as_text, _as_reason),
            _with_corrections, required_from=1),
    _Cutoffs("cutoffs", "cutoffs", "cutoffs", required_from=1),
    Setting("seen", "seen", None, values.items(limits.LIST_ITEMS, "models that were seen", _seen_from),
            lambda old, given: replace(old, seen=given[-limits.SEEN_MODELS :])),
    _Lesson("lesson", "lesson", None),
    Setting("worksheet", "worksheet", None, Form(_worksheet_from, _worksheet_of)),
    Setting("effect", "effect", "coefficient",
            Form(lambda text: None if text is None else as_text(text),
                 from_text=lambda text: text or None, to_text=lambda text: text or ""), required_from=2),
    Setting("title", "title", "title", values.text(_as_title)),
    Setting("conclusion", "conclusion", "conclusion", values.text(cut_to(limits.CONCLUSION))),
    _DescribedModel("pinned", "pinned", "pin", required_from=1),
    Setting("robust", "robust", "robust",
            values.items(limits.LIST_ITEMS, "robust fits", partial(one_of, known=METHODS), str,
                         from_text=lambda text: [*filter(None, text.split(","))], to_text=",".join),
            _one_by_one(Analysis.with_robust), required_from=1),
    Setting("fragility", "questions", "ask",
            values.records(limits.LIST_ITEMS, "fragility searches", Question, as_text, _as_goal, bool, bool),
            _one_by_one(Analysis.with_question), required_from=1),
)
# fmt: on


def choices_of(analysis: Analysis) -> Json:
    first = dict.fromkeys(("model", "dropped", "corrections", "cutoffs"))  # as in every release's files
    return first | {each.key: each.to_json(analysis.real) for each in SETTINGS}


def unfitted_analysis(dataset: Dataset, choices: Json, check: Check = check_sizes) -> Analysis:
    """Return the analysis that some choices describe. None of them is trusted, and `check` limits their cost."""
    analysis = Analysis(dataset)
    try:
        for setting in SETTINGS:
            if setting.key in choices:
                analysis = setting.from_json(choices[setting.key], analysis)
        check(analysis)  # before the categories are tidied, which writes their new names in every row
        tidy = analysis.tidy.data if analysis.corrections else dataset.data
        return replace(analysis, corrections=tuple(c for c in analysis.corrections if c.value != c.uploaded(tidy)))
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise DiagnosticsError("A setting is missing or has the wrong form.") from error

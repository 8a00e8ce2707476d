"""Take the verdict's blue button until it leads to the report, on the regressions in R's help pages. It needs R."""

import json
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import diagnostics as dx
from diagnostics.analysis.dataset import Dataset
from diagnostics.analysis.next_step import next_step
from diagnostics.analysis.state import Analysis
from diagnostics.checks.verdict import Verdict
from diagnostics.display.sentences.checks import assumption_judgements

from .help_pages import collected, fit_of

_GIVING_UP = 8  # steps


def followed(fit: dx.Fit) -> list[tuple[Verdict, str]]:
    """Each verdict on the way, with the label of its blue button. The last has none."""
    analysis, way = Analysis(Dataset("table", fit.design.data), fit.design.model), list[tuple[Verdict, str]]()
    while len(way) <= _GIVING_UP:
        answer = dx.verdict(analysis.refit)
        step = next_step(analysis, answer)
        way.append((answer, step.label if step else ""))
        if step is None:
            break
        analysis = step.edit(analysis).checked()
    return way


def faults_of(answer: Verdict) -> list[str]:
    """Collinearity is a fact of the data, and no assumption of the model."""
    judgements = assumption_judgements(answer.fit, answer.alpha)
    return [name for name, judged in judgements.items() if judged.grade == "problem" and name != "collinearity"]


def regressions(folder: Path) -> Iterator[tuple[str, dx.Fit]]:
    seen = set()
    for path in sorted(folder.glob("*.json"), key=lambda path: int(path.stem)):
        model = json.loads(path.read_text())
        with suppress(dx.DiagnosticsError):
            fit = fit_of(path) if model["is_table"] else None
            if fit and fit.design.model.terms and (key := (fit.n, round(fit.summary.deviance, 6))) not in seen:
                seen.add(key)
                yield model["page"].removesuffix(".Rd"), fit


def main(folder: Path) -> None:
    steps, first, last, circles, faulted = Counter[int](), Counter[str](), Counter[str](), 0, 0
    for page, fit in regressions(folder):
        way = followed(fit)
        states = [
            (answer.fit.design.model, answer.fit.dropped, label) for answer, label in way if "Correct" not in label
        ]
        ending = way[-1][0]
        steps[len(way) - 1] += 1
        first[way[0][0].finding] += 1
        last[ending.finding] += 1
        circles += len(set(states)) < len(states)
        faulted += ending.finding == "none" and bool(faults_of(ending))
        print(f"{page} ({fit.n}): {fit.formula}")
        for answer, label in way:
            print(f"    {answer.headline} {answer.about_rows}", f"[{label}]" if label else "")
    print(f"Steps: {sorted(steps.items())}. First findings: {dict(first)}. Last: {dict(last)}.")
    print(f"Went round: {circles}. Ended green on a model that the assumption checks fault: {faulted}.")


if __name__ == "__main__":
    with collected() as models:
        main(models)

"""How many of the lm and glm models in R's help pages fit as they are written, with R's deviance. It needs R."""

import json
import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

import diagnostics as dx

_FAMILIES = {"gaussian identity": "gaussian", "binomial logit": "binomial", "poisson log": "poisson"}


def formula_of(model: dict[str, Any]) -> str:
    return str(model["formula"]) + (f" + offset({model['offset']})" if model["offset"] else "")


def fit_of(path: Path) -> dx.Fit:
    model = json.loads(path.read_text())
    texts, missing = dict.fromkeys(model["factors"], "str"), {"keep_default_na": False, "na_values": [""]}
    data = pd.read_csv(path.with_suffix(".csv"), dtype=texts, skip_blank_lines=False, **missing)
    family = _FAMILIES.get(model["link"], model["link"])
    return dx.fit(data, formula_of(model), weights=model["weights"], subset=model["subset"], family=family)


def outcome_of(path: Path) -> tuple[str, str]:
    model = json.loads(path.read_text())
    formula = formula_of(model)
    if not model["is_table"]:
        return "not a table", f"{formula}: it uses a matrix, or another object of R's"
    try:
        fit = fit_of(path)
    except dx.DiagnosticsError as error:
        return "refused", f"{formula}: {error}"
    agrees = abs(fit.summary.deviance - model["deviance"]) <= 1e-6 * model["deviance"] + 1e-12
    return "fitted" if agrees else "WRONG", f"{formula}: {fit.summary.deviance} against {model['deviance']}"


@contextmanager
def collected() -> Iterator[Path]:
    """A folder that holds each model's description and data."""
    with tempfile.TemporaryDirectory() as name:
        script = Path(__file__).with_suffix(".R").resolve()
        subprocess.run(["Rscript", script, name], cwd=name, check=True, capture_output=True)
        yield Path(name)


def main(folder: Path) -> None:
    outcomes = [outcome_of(path) for path in sorted(folder.glob("*.json"))]
    for outcome, text in dict.fromkeys(outcomes):
        if outcome != "fitted":
            print(outcome, text)
    for title, counted in (("page by page", outcomes), ("without repeats", set(outcomes))):
        print(f"Of {len(counted)} models, {title}: {dict(Counter(outcome for outcome, _ in counted))}")


if __name__ == "__main__":
    with collected() as models:
        main(models)

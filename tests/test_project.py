"""The shape of the project: its layers, its public names, its versions and its wheel."""

import inspect
import json
import os
import re
import subprocess
import sys
import tomllib
import zipfile

import pytest

import diagnostics as dx
from benchmarks.serving import serve, streamlit_command
from diagnostics import cli
from diagnostics.checks.cutoffs import FLAGGED_MEASURES, RULE_SETS
from diagnostics.display import html
from diagnostics.examples import catalogue
from diagnostics.fitting.measures import MEASURES
from tests import support
from tests.support import ROOT


def test_no_style_rule_depends_on_what_an_ancestor_holds():
    """With such a rule the browser restyles the whole page whenever a plot adds an element."""
    sheets = (ROOT / "pages/parts/frame/style.css").read_text("utf-8") + html.STYLE
    outline = re.sub(r"/\*.*?\*/", "", sheets).replace(":has(", "HAS(")
    while "(" in outline:
        outline = re.sub(r"\([^()]*\)", lambda inside: "HAS" * ("HAS" in inside[0]), outline)
    selectors = [each.strip() for rule in re.findall(r"([^{}]+)\{", outline) for each in rule.split(",")]
    asking = [each for each in selectors if "HAS" in each]
    assert asking and [each for each in asking if re.search(r"HAS.*[ >+~]", each)] == []


def test_the_core_imports_neither_plotly_nor_streamlit():
    code = "import sys, diagnostics.analysis.state; sys.exit(bool({'plotly', 'streamlit'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0
    importers = [
        path.name
        for path in (ROOT / "diagnostics").rglob("*.py")
        if re.search("(import|from) streamlit", path.read_text("utf-8"))
    ]
    assert importers == ["cli.py"]


def test_the_public_names():
    promised = (
        "DiagnosticsError Fit added_variable collinearity compare fit flags outlier_test overturn read_table robust_fit"
    )
    assert set(promised.split()) <= {name for name in dx.__all__ if callable(getattr(dx, name))}


def test_versions_are_the_same_in_both_places():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    lines = (ROOT / "requirements.txt").read_text("utf-8").splitlines()
    assert project["dependencies"] == [line for line in lines if not line.startswith("#")]


def test_the_wheel_holds_the_dashboard_under_one_name(wheel):
    names = zipfile.ZipFile(wheel).namelist()
    assert {name.split("/")[0] for name in names if ".dist-info" not in name} == {"diagnostics"}
    for needed in (
        "dashboard/.streamlit/config.toml",
        "dashboard/pages/parts/playground/board.js",
        "examples/duncan.toml",
    ):
        assert f"diagnostics/{needed}" in names


def test_the_command_refuses_a_bad_file_before_it_serves():
    with pytest.raises(SystemExit, match="cannot be opened"):
        cli.main(["absent.csv"])


def test_no_figure_is_typed_into_a_guided_step():
    for step in (step for example in catalogue().values() for step in example.steps):
        assert not re.search(r"(?<!set )(?<!\w)\d", re.sub(r"\{\{.*?\}\}", "", f"{step.question} {step.answer}"))


def test_the_docs_state_the_core_s_formulas_and_cutoffs():
    names, statistics = ((ROOT / "docs" / f"{page}.md").read_text("utf-8") for page in ("names", "statistics"))
    assert all(f"| `{key}` | {measure.formula} |" in names for key, measure in MEASURES.items() if key != "fitted")
    for key, rule_set in RULE_SETS.items():
        rules = (rule_set.rules[m].text if m in rule_set.rules else "none" for m in FLAGGED_MEASURES)
        assert f"| `{key}` | {' | '.join(rules)} |" in statistics


@pytest.mark.slow
@pytest.mark.parametrize("base", ["", "/class/stats/"])
def test_the_health_check_finds_the_server_under_its_base_path(base):
    def check(port):
        settings = {"STREAMLIT_SERVER_PORT": str(port), "STREAMLIT_SERVER_BASE_URL_PATH": base}
        return subprocess.run([sys.executable, *command[1:]], cwd=ROOT, env=os.environ | settings, capture_output=True)

    command = json.loads(re.search(r"HEALTHCHECK .* CMD (.*)", (ROOT / "Dockerfile").read_text("utf-8"))[1])
    with serve(streamlit_command(), environment={"STREAMLIT_SERVER_BASE_URL_PATH": base}) as server:
        assert check(server.port).returncode == 0
    assert check(server.port).returncode


def test_each_layer_imports_only_from_those_below_it():
    code = "import sys; from importlinter.cli import lint_imports; sys.exit(lint_imports(no_cache=True))"
    run = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout


@pytest.mark.parametrize("function", [f for name in dx.__all__ if inspect.isfunction(f := getattr(dx, name))])
def test_a_public_function_is_documented(function):
    assert all(part in function.__doc__ for part in ("Returns", ">>>", *inspect.signature(function).parameters))
    assert f"`{function.__name__}(" in (ROOT / "docs" / "library.md").read_text("utf-8")


def test_whatever_the_dockerfile_copies_is_in_its_context():
    everything, *rules = (ROOT / ".dockerignore").read_text("utf-8").split()
    copies = re.findall(r"(?m)^COPY (.+) \S+$", (ROOT / "Dockerfile").read_text("utf-8"))
    sources = {name for line in copies for name in line.split()}
    assert everything == "*" and "healthcheck.py" in sources
    assert all((ROOT / name).exists() and f"!{name}" in rules for name in sources)


def test_an_incomplete_folder_of_outside_data_fails_in_ci(monkeypatch, tmp_path):
    monkeypatch.setattr(support, "ROOT", tmp_path / "main")
    monkeypatch.setenv("CI", "true")
    with pytest.raises(pytest.skip.Exception):
        support.outside("bodyfat.csv")
    (tmp_path / "shared" / "outside").mkdir(parents=True)
    with pytest.raises(pytest.fail.Exception, match="incomplete"):
        support.outside("bodyfat.csv")

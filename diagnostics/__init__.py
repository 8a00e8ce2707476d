"""Regression diagnostics: does my regression depend on a few cases?

The names in `__all__` are the public interface. Everything else may change.
"""

from .checks.choices import choices
from .checks.collinearity import collinearity
from .checks.comparison import compare
from .checks.cutoffs import flags, outlier_test
from .checks.effects import average_effect, predict, term_tests
from .checks.fragility import overturn, survives
from .checks.groups import group_influence
from .checks.partial import added_variable
from .checks.robust.methods import robust_fit
from .checks.verdict import verdict
from .common.errors import DiagnosticsError
from .examples import example_data
from .fitting.fit import Fit, fit
from .reading import read_table

__all__ = [
    "DiagnosticsError",
    "Fit",
    "added_variable",
    "average_effect",
    "choices",
    "collinearity",
    "compare",
    "example_data",
    "fit",
    "flags",
    "group_influence",
    "outlier_test",
    "overturn",
    "predict",
    "read_table",
    "robust_fit",
    "survives",
    "term_tests",
    "verdict",
]

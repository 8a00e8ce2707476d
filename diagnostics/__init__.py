"""Regression diagnostics: does my regression depend on a few cases?

The names in `__all__` are the public interface. Everything else may change.
"""

from .collinear import collinearity
from .comparison import compare
from .cutoffs import flags, outlier_test
from .errors import DiagnosticsError
from .fitting import Fit, fit
from .fragility import overturn
from .partial import added_variable
from .reading import read_table
from .robust import robust_fit

__all__ = [
    "DiagnosticsError",
    "Fit",
    "added_variable",
    "collinearity",
    "compare",
    "fit",
    "flags",
    "outlier_test",
    "overturn",
    "read_table",
    "robust_fit",
]

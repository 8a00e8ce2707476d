"""Regression diagnostics: does my regression depend on a few cases?

The names in `__all__` are the public interface. Everything else may change.
"""

from .comparison import compare
from .cutoffs import flags, outlier_test
from .errors import DiagnosticsError
from .fitting import Fit, fit
from .reading import read_table

__all__ = ["DiagnosticsError", "Fit", "compare", "fit", "flags", "outlier_test", "read_table"]

"""Reading a model: its terms as wholes, its effects in the response's own units, and its predictions."""

from .average import Contrast, average_effect, contrast_for, effect_of_contrast
from .prediction import predict
from .terms import term_tests

__all__ = ["Contrast", "average_effect", "contrast_for", "effect_of_contrast", "predict", "term_tests"]

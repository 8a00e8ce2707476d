"""The answer to the product's question: does this regression depend on a few cases?"""

from .answer import Verdict, verdict, verdict_on
from .leads import Lead

__all__ = ["Lead", "Verdict", "verdict", "verdict_on"]

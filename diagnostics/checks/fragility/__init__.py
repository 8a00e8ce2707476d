"""The fewest cases whose removal overturns a conclusion."""

from .goals import GOALS, Goal, goal_for
from .search import Finding, Overturn, fewest, most_removals, overturn, search
from .yardsticks import leave_one_out, removal_path, typical_counts

__all__ = [
    "GOALS",
    "Finding",
    "Goal",
    "Overturn",
    "fewest",
    "goal_for",
    "leave_one_out",
    "most_removals",
    "overturn",
    "removal_path",
    "search",
    "typical_counts",
]

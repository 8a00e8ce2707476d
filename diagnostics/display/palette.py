"""The colours that carry a meaning. They suit a light and a dark page, and colour-blind eyes.

The pages' own colours are in .streamlit/config.toml.
"""

ORDINARY = "#3D8FD1"
FLAGGED = "#E8710A"
DROPPED = "#8B9099"
FLAGGED_EDGE = "#A84E00"
BEFORE = "#7C8594"
AFTER = "#00A37A"
SMOOTHER = "#C060B0"
SLIGHT = "#B8A000"
GUIDE = "rgba(139,144,153,0.85)"
STEM = "rgba(139,144,153,0.35)"
BAND = "rgba(139,144,153,0.2)"
GROUPS = (ORDINARY, SMOOTHER, SLIGHT, "#2BB5C0", "#8F7BE8", "#A9714B")

# For the pages and the report, each of which sets --page to its background colour.
STYLE = f"""
:root {{ --ordinary: {ORDINARY}; --flagged: {FLAGGED}; --guide: {DROPPED}; --after: {AFTER}; --slight: {SLIGHT}; }}
:root {{ --model: {SMOOTHER}; --ordinary-tint: {ORDINARY}1f; --flagged-tint: {FLAGGED}2e; }}
/* A rim keeps a line from striking through a name. */
.annotation-text {{ paint-order: stroke; stroke: var(--page); stroke-width: 4px; stroke-linejoin: round; }}
"""

"""What the fits to an altered table are called."""

from diagnostics.analysis.state import Analysis
from diagnostics.common.wording import count, listing


def edited_title(analysis: Analysis) -> str:
    if not analysis.added:
        return "Corrected"
    added = count(len(analysis.added), "added case")
    return f"Corrected, with {added}" if analysis.corrections else f"With {added}"


def edits_made(analysis: Analysis) -> str:
    """'2 values corrected and 1 made-up case added'."""
    parts = [f"{count(len(analysis.corrections), 'value')} corrected"] if analysis.corrections else []
    if analysis.added:
        parts.append(f"{count(len(analysis.added), 'made-up case')} added")
    return listing(parts)


def dropping_titles(analysis: Analysis) -> tuple[str, str, str]:
    """The titles of the fits before and after dropping, and the words that open a sentence on the second."""
    gone = analysis.refit.dropped
    amount, every = count(len(gone), "case"), "all usable cases" if len(gone) < len(analysis.dropped) else "all cases"
    names = analysis.dropped_names() if analysis.dropped_groups else analysis.names.listing(gone, 4)
    before, after, lead = every.capitalize(), f"Without {amount}", f"Without {names}"
    if analysis.is_edited:
        state = edited_title(analysis)
        before, after = f"{state}, {every}", f"{state}, without {amount}"
        opening = f"With {edits_made(analysis)}" if analysis.added else "In the corrected data"
        lead = f"{opening}, without {names}"
    return before, after if gone else "No other dropped" if analysis.dropped else "Nothing dropped", lead

"""What a manager or a reviewer needs, on one page. Whatever is cut short here follows in full."""

from datetime import date

from diagnostics.analysis.state import Analysis
from diagnostics.common.wording import abridged, count, shortened
from diagnostics.display.conclusion import conclusion_for
from diagnostics.display.sentences import disclosures
from diagnostics.display.sentences.methods import model_paragraph

from .blocks import Block, Heading, Items, Picture, Text

_MOST_LISTED = 3  # of each kind of change to the data
_LONGEST_ITEM = 260


def default_title(analysis: Analysis) -> str:
    return f"A model of {shortened(analysis.fit.design.model.response.columns[0], 48)}"


def alterations_in_brief(analysis: Analysis) -> list[str]:
    return [shortened(each, _LONGEST_ITEM) for each in disclosures.alterations(analysis, _MOST_LISTED)]


def first_page(analysis: Analysis) -> list[Block]:
    conclusion, today = conclusion_for(analysis), date.today()
    source = f"{abridged(analysis.dataset.title, 70)} · {count(analysis.refit.design.total, 'case')}"
    blocks: list[Block] = [
        Heading(analysis.title or default_title(analysis), 0),
        Text(f"{source} · {today.day} {today:%B %Y}", "aside"),
        Text(conclusion.statement, "finding"),
    ]
    if conclusion.elaboration:
        blocks.append(Text(conclusion.elaboration))
    if analysis.conclusion:
        blocks.append(Text(analysis.conclusion, "quote"))
    if plot := conclusion.picture():
        blocks.append(Picture(plot))
    altered = alterations_in_brief(analysis) or ["No case was excluded, and no value was changed."]
    done = [model_paragraph(analysis), *altered]
    return [*blocks, Heading("What it depends on"), Text(conclusion.dependence), Heading("What was done"), Items(done)]

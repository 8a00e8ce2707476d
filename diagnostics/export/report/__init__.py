"""The report. `outline` says what it holds, and each writer only sets that in its own format."""

from collections.abc import Sequence

from diagnostics.analysis.state import Analysis

from .as_html import html_of
from .blocks import Block
from .outline import outline


def report(analysis: Analysis) -> str:
    """One HTML file that opens offline and prints well."""
    return html_of(outline(analysis))


def word_report(analysis: Analysis) -> bytes:
    return word_file(outline(analysis))


def word_file(blocks: Sequence[Block]) -> bytes:
    # Its libraries take a second to load, which no other visitor should wait for.
    from .as_word import word_of

    return word_of(blocks)

"""Text on the page. Users' names pass through here, so that they show as typed and never act as markup."""

import re
from collections.abc import Iterable

import streamlit as st
from markupsafe import Markup

from diagnostics.analysis.view import View
from diagnostics.checks.cutoffs import FLAGGED_MEASURES
from diagnostics.common.texts import printable
from diagnostics.display.html import Sheet
from diagnostics.display.sentences.checks import Judgement
from diagnostics.display.tables import cutoff_text
from diagnostics.fitting.measures import described, symbols_for
from pages.parts.session import state

# Streamlit finds links, emoji, icons and arrows after it has read the escapes. An invisible joiner breaks them up.
_STILL_ACTIVE = re.compile(r"(?i)(:(?=[\w+-]+:|//|material)|www(?=\.)|@|[<-](?=-)|[-<>~](?=[>=]))")
# taking_away.js acts on these. Streamlit's own button for copying needs https, and `disableDataExport` removes it.
_COPY = Markup('<button class="take copy">{}</button>')
_P_CLAUSE = re.compile(r"\bp ([<=]) (?=[.\d])")


def literal(text: str) -> str:
    """Return text with its Markdown escaped, for labels and alerts."""
    # Punctuation that Markdown ignores is left alone, since screen readers are given the backslashes too.
    return re.sub(
        r"(?![?,;%'])([!-/:-@\[-`{-~])", r"\\\1", _STILL_ACTIVE.sub("\\1\u2060", printable(" ".join(text.split())))
    )


def html(markup: Markup) -> None:
    """Write escaped markup, in which no name can reverse the text around it."""
    st.html(printable(str(markup)))


def _unbroken(text: str) -> str:
    """Keep "p < .001" on one line."""
    return _P_CLAUSE.sub("p\u00a0\\1\u00a0", text)


def _paragraph(style: str, text: str) -> None:
    if text:
        html(Markup('<p class="{}">{}</p>').format(style, _unbroken(text)))


def finding(text: str, roomy: bool = False) -> None:
    """Write the sentence that a page leads with. A lesson may hide it until the student has answered."""
    if not state.hides_findings():
        html(Markup('<p class="finding {}" role="status">{}</p>').format("roomy" if roomy else "", _unbroken(text)))


def answer(finding: str, question: str, text: str) -> None:
    """Write the verdict under its question, with its first sentence in bold."""
    opening, stop, rest = text.partition(". ")
    if not state.hides_findings():
        markup = Markup('<p class="finding answer found-{}" role="status"><small>{}</small><b>{}</b> {}</p>')
        html(markup.format(finding, question, opening + stop.strip(), _unbroken(rest)))


def plain(text: str) -> None:
    _paragraph("plain", text)


def status(text: str) -> None:
    """Write a sentence that a screen reader announces whenever it changes."""
    html(Markup('<p class="plain" role="status">{}</p>').format(_unbroken(text)))


def found(text: str, style: str = "plain") -> None:
    """Write a finding further down the page, which a lesson may hide too."""
    if not state.hides_findings():
        _paragraph(style, text)


def hidden(what: str) -> None:
    aside(f"{what} stays hidden until you have answered.")


def caution(text: str) -> None:
    _paragraph("aside caution", text)


def aside(text: str) -> None:
    _paragraph("aside", text)


def judgement(judged: Judgement) -> None:
    if not state.hides_findings():
        _paragraph(f"judgement {judged.grade}", judged.text)


def notes(sentences: Iterable[str]) -> None:
    if texts := [literal(sentence) for sentence in sentences]:
        st.info("  \n".join(texts), icon=":material/info:")


def sheet(table: Sheet) -> None:
    """Write a table, with a button that copies it for a document or a spreadsheet."""
    html(Markup('<div class="copied-table">{}{}</div>').format(table, _COPY.format("Copy table")))


def unseen_sheet(table: Sheet) -> None:
    """Write only the button that copies a table."""
    html(Markup('<div class="copyable" hidden>{}</div>{}').format(table, _COPY.format("Copy table")))


def measure_help(measure: str, view: View) -> str:
    own = described(measure, view.fit)
    formula = own.formula and f"{own.formula}. {symbols_for(view.fit)}"
    parts = {"": own.meaning, "Formula": formula, "Also called": own.other_names}
    if measure in FLAGGED_MEASURES or (measure == "mahalanobis" and view.has_mahalanobis):
        parts["Cutoff"] = f"{cutoff_text(view, measure)} ({view.cutoffs.rule(measure)})"
    return "\n\n".join(
        f"**{title}:** {literal(text)}" if title else literal(text) for title, text in parts.items() if text
    )


def heading(text: str, help_text: str | None = None) -> None:
    st.markdown(f"**{literal(text)}**", help=help_text)


def copyable(text: str, label: str, style: str = "") -> None:
    """Show text, a paragraph to a line, with a button that copies it."""
    lines = Markup().join(Markup("<p>{}</p>").format(line) for line in text.split("\n"))
    html(Markup('<div class="copyable {}">{}</div>{}').format(style, lines, _COPY.format(label)))

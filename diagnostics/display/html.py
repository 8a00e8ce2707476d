"""A table of finished text as HTML, with help on its headings. Every cell is escaped, unless it is `Markup`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from markupsafe import Markup, escape

from diagnostics.fitting.measures import MEASURES

from . import palette

_LONG_CELL = 20  # characters, beyond which a cell may wrap so that its table fits
_MANY_COLUMNS = 12
_PADDING = 2  # of a cell, in characters
SYMBOLS = ("B", "SE", "t", "z", "p", "n", "s", "F", "R²", "df")  # headings that APA style sets in italics
# The look of these tables, in colours that suit a light or a dark page.
STYLE = (
    palette.STYLE
    + """
.sheet { overflow-x: auto; container-type: inline-size; }
.sheet table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
/* A wide table takes smaller type before it scrolls. */
.sheet table { font-size: clamp(.68rem, 100cqw / var(--characters) / var(--letter, .46), var(--type, .9rem)); }
.sheet th, .sheet td { padding: .22rem .5rem; text-align: right; white-space: nowrap; }
.sheet td, .sheet th { border-bottom: 1px solid #8884; }
.sheet thead th { font-weight: 600; border-bottom-color: #8889; }
.sheet tbody th { font-weight: 400; }
.sheet .group { text-align: left; background: #8881; border-bottom-color: #8884; }
.sheet th.group:empty { background: none; border: none; }
.sheet .text { text-align: left; white-space: normal; overflow-wrap: break-word; }
.sheet td.long { white-space: normal; }
.sheet .edge { border-left: 1px solid #8884; }
.sheet small { display: block; font-size: .74rem; line-height: 1.15; opacity: .7; }
.sheet small.far { opacity: 1; width: fit-content; background: var(--flagged-tint); }
.sheet .thumbnail { display: block; max-width: none; }
.sheet .key { font-weight: 700; }
.sheet .symbol { font-style: italic; }
.sheet tfoot :is(th, td) { padding-block: .05rem; border-bottom: none; font-weight: 400; }
.sheet tfoot td.text { white-space: nowrap; }
.sheet.footed table { border-bottom: 1px solid #8889; }
.sheet.footed tbody tr:last-child > * { border-bottom-color: #8889; }
.sheet.dense :is(th, td) { padding-inline: .35em; }
.sheet.dense thead th { white-space: normal; vertical-align: bottom; }
.sheet.dense td.long { line-height: 1.2; }
.sheet .typical { opacity: .7; white-space: normal; }
.sheet.wrapped thead th { white-space: normal; vertical-align: bottom; line-height: 1.15; overflow-wrap: break-word; }
.sheet.wrapped tbody th { white-space: nowrap; }
.sheet .marked { font-weight: 700; background: var(--flagged-tint); }
@media screen and (max-width: 640px) {
  .sheet thead th, .sheet tfoot td.text { white-space: normal; }
  .sheet table { font-size: var(--type, .9rem); }
  .sheet :is(th, td) { padding-inline: .3rem; }
  /* Shrunk and not removed, so that titles still span their columns. */
  .sheet table tr :is(th, td).minor { padding: 0; font-size: 0; visibility: hidden; }
  .sheet .minor * { display: none; }
}
.sheet th[title] { text-decoration: underline dotted #888; text-underline-offset: 3px; cursor: help; }
"""
)
_RISE = "What a rise of 1, or of the step that is given, multiplies"
_HELP = {
    "Expected": "The response that the other cases predict for this one. Most cases lie within the ± of it.",
    "In clean data": "How many cases of well-behaved data of this size would be flagged, on average.",
    "B": "The coefficient: the change in the response, on the model's scale, for a rise of 1 in the predictor.",
    "β": "The coefficient when each predictor is a z-score, taken before any product or square. For least squares the "
    "response is one too.",
    "95% CI": "The confidence interval: the range of values that are compatible with the data.",
    "Overall test": "Whether the predictors together explain more than chance would.",
    "ΔR²": "What this fit adds to the R² of the one on its left.",
    "Test of the change": "Whether this fit explains more than the one on its left, beyond what chance would add.",
    "Tolerance": "1/VIF: the share of a predictor's variation that the other predictors do not explain.",
    "SE": "Standard error: how far the estimate would typically move from one sample to the next.",
    "HC3 SE": "A standard error that stays valid when the variance is not constant.",
    "t": "The estimate divided by its standard error.",
    "z": "The estimate divided by its standard error.",
    "Effect": "B as the sentences give it: for a step that suits the data, and under a log as a percentage.",
    "Term": "A predictor or an interaction, tested as a whole after every term that does not contain it.",
    "χ²": "How much worse the model would fit without the term.",
    "Its interval": "The 95% interval of the prediction itself: where the truth lies for all cases like this.",
    "For one case": "Where 19 in 20 single cases like this would lie.",
    "Odds ratio": f"{_RISE} the odds by: 1 is no effect. For the intercept, the odds at zero.",
    "Rate ratio": f"{_RISE} the count by: 1 is no effect. For the intercept, the count at zero.",
    "Deviance": "How badly the model fits. It plays the part of the residual sum of squares.",
    "θ": "The variance is μ + μ²/θ. The smaller θ is, the more the counts vary beyond a Poisson's.",
    "Null deviance": "The deviance of a model with no predictor.",
    "Deviance explained": "The share of the null deviance that the predictors remove. It reads like R², and for "
    "single yes/no outcomes it is McFadden's R².",
    "p": "How often chance alone would give a value this far from zero.",
    "SEs": "The change in standard errors of the first fit.",
    "n": "The number of cases in the fit.",
    "R²": "The share of the response's variation that the model explains.",
    "Adjusted R²": "R², less what the number of predictors would give by chance.",
    "s": "The residual standard deviation: the typical error.",
    "F": "How much more is explained than chance would explain.",
    "AIC": "Balances fit against complexity. Lower is better, on the same cases and response.",
    "BIC": "Like AIC, with a heavier penalty for complexity.",
    "PRESS": "The sum of squared errors in predicting each case from the others.",
    "Bonferroni p": "The p, multiplied by the number of cases, since the most extreme case was picked from them all.",
    "VIF": "How many times collinearity inflates this term's variance. For a category it is the GVIF.",
    "Significance": "The cases it takes to make a significant coefficient stop being so, or the reverse.",
    "Sign": "The cases it takes to change the coefficient's sign.",
    "Opposite": "The cases it takes to make the coefficient significant with the other sign.",
    "df": "The number of coefficients in the term.",
    "VIF per df": "GVIF^(1/df), which reads like an ordinary VIF whatever the number of categories.",
    "SE inflated by": "The square root of the VIF per df.",
    **{measure.name: measure.meaning for measure in MEASURES.values()},
}


@dataclass(frozen=True)
class Sheet:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    groups: Sequence[tuple[str, int]] = ()  # titles above the header, each with the columns that it spans
    text_columns: Sequence[int] = (0,)
    minor_columns: Sequence[int] = ()  # a phone has no room for these
    styles: Mapping[tuple[int, int], str] = field(default_factory=dict)  # by row and column: marked, key or typical
    wraps_header: bool = False  # for users' own names
    footer: Sequence[Sequence[str]] = ()  # rows beneath the others, with one cell for each of the groups
    note: str = ""

    @property
    def titles(self) -> list[str]:
        """The row above the header, which is left out if no group has a title."""
        return [title for title, _ in self.groups] if any(title for title, _ in self.groups) else []

    @property
    def _characters(self) -> int:
        """The least width of a row, if every cell that may wrap does so."""

        def least(text: str, is_wrapping: bool) -> int:
            return min(max(map(len, _kept_together(text).split(" "))) if is_wrapping else len(text), _LONG_CELL)

        columns = enumerate(zip(self.header, *self.rows, strict=True))
        return sum(
            _PADDING + max(least(text, place in self.text_columns or _may_wrap(text)) for text in cells)
            for place, cells in columns
        )

    def __html__(self) -> Markup:
        edges = set(np.cumsum([span for _, span in self.groups]).tolist() if self.titles else ())
        roles = {"text": self.text_columns, "edge": edges, "minor": self.minor_columns}

        def cell(tag: str, text: str, classes: Iterable[str], is_heading: bool, span: int = 1) -> str:
            classes = [*classes, "symbol" if is_heading and text in SYMBOLS else ""]
            tip = f' title="{escape(_HELP[text])}"' if is_heading and text in _HELP else ""
            width = f' colspan="{span}"' if span > 1 else ""
            return (
                f'<{tag} class="{" ".join(filter(None, classes))}"{tip}{width}>{escape(_kept_together(text))}</{tag}>'
            )

        def line(row: int, texts: Sequence[str]) -> Iterator[str]:
            for column, text in enumerate(texts):
                classes = [role for role, columns in roles.items() if column in columns]
                classes += [self.styles.get((row, column), ""), "long" if _may_wrap(text) else ""]
                yield cell("td" if row >= 0 and column else "th", text, classes, row < 0)

        def spanning(texts: Sequence[str], is_footer: bool) -> Iterator[str]:
            for place, (text, (_, span)) in enumerate(zip(texts, self.groups, strict=True)):
                classes = ["text" if is_footer else "group", "edge" if place and edges else ""]
                yield cell("td" if is_footer and place else "th", text, classes, is_footer and not place, span)

        def rows(tag: str, lines: Iterable[Iterator[str]]) -> str:
            return f"<{tag}>" + "".join(f"<tr>{''.join(cells)}</tr>" for cells in lines) + f"</{tag}>"

        head = rows("thead", [*([spanning(self.titles, False)] if self.titles else []), line(-1, self.header)])
        body = rows("tbody", (line(row, texts) for row, texts in enumerate(self.rows)))
        foot = rows("tfoot", (spanning(texts, True) for texts in self.footer)) if self.footer else ""
        looks = {"wrapped": self.wraps_header, "dense": len(self.header) > _MANY_COLUMNS, "footed": self.footer}
        look = " ".join(["sheet", *(name for name, applies in looks.items() if applies)])
        note = f'<p class="aside note">{escape(self.note)}</p>' if self.note else ""
        table = f"<table>{head}{body}{foot}</table>"
        return Markup(f'<div class="{look}" style="--characters: {self._characters}">{table}</div>{note}')


def _kept_together(text: str) -> str:
    return text.replace(" per ", " per\u00a0")


def _may_wrap(text: str) -> bool:
    """Return whether a cell may take two lines so that its table fits: a phrase, an interval, or an effect per step."""
    return len(text) > _LONG_CELL or text.startswith("[") or " per " in text

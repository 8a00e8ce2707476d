"""An outline as a web page. The Report page's preview uses the same markup."""

import base64
from collections.abc import Sequence

import jinja2
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from diagnostics.common.texts import printable
from diagnostics.display import html

from .blocks import Block, Heading, Image, Items, Picture, Table, Text

_MOST_UPRIGHT_COLUMNS = 13
_FIGURE = Markup(
    '<figure><div class="plot" role="img" aria-label="{0.name}" data-name="{0.file_name}" data-figure="{1}"></div>'
    "<figcaption>{2}</figcaption></figure>"
)
_IMAGE = Markup('<figure><img src="data:image/png;base64,{0}" alt="{1}"><figcaption>{1}</figcaption></figure>')


def html_of(blocks: Sequence[Block]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("diagnostics.export"), autoescape=True, undefined=jinja2.StrictUndefined
    )
    return environment.get_template("report.html").render(
        title=next(printable(block.text) for block in blocks if isinstance(block, Heading)),
        body=Markup("\n").join(map(markup_of, blocks)),
        table_style=Markup(html.STYLE),
        plotly=Markup(get_plotlyjs() if any(isinstance(block, Picture) for block in blocks) else ""),
    )


def markup_of(block: Block, top_level: int = 1) -> Markup:
    match block:
        case Heading(text, level, starts_page):
            style = "starts-page" if starts_page else ""
            markup = Markup('<h{0} class="{1}">{2}</h{0}>').format(level + top_level, style, text)
        case Text(text, style):
            markup = Markup('<p class="{}">{}</p>').format(style, text)
        case Items(texts):
            markup = Markup("<ul>{}</ul>").format(Markup().join(Markup("<li>{}</li>").format(text) for text in texts))
        case Table(sheet, caption):
            style = "long" * (len(sheet.rows) > 20) + " wide" * (len(sheet.header) > _MOST_UPRIGHT_COLUMNS)
            markup = Markup('<figure class="{}"><figcaption>{}</figcaption>{}</figure>').format(style, caption, sheet)
        case Picture(plot):
            markup = _FIGURE.format(plot, plot.figure.to_json(validate=False), block.caption)
        case Image(png, caption):
            markup = _IMAGE.format(base64.b64encode(png).decode(), caption)
    return Markup(printable(str(markup)))

"""What a report is made of. All text in a block is plain, and never markup."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from diagnostics.display.html import Sheet
from diagnostics.display.plots.style import Plot


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 1  # 0 is the title
    starts_page: bool = False


@dataclass(frozen=True)
class Text:
    text: str
    style: Literal["plain", "finding", "aside", "quote"] = "plain"


@dataclass(frozen=True)
class Items:
    texts: Sequence[str]


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    caption: str


@dataclass(frozen=True)
class Picture:
    plot: Plot
    title: str = ""  # where the plot's own name would not tell it from another

    @property
    def caption(self) -> str:
        return " ".join(filter(None, [f"{self.title or self.plot.name}.", self.plot.caption]))


@dataclass(frozen=True)
class Image:
    """A picture that was drawn earlier."""

    png: bytes
    caption: str


Block = Heading | Text | Items | Table | Picture | Image

"""Where the table stands in a grid: titles above it, its header, and notes below it."""

from dataclasses import dataclass, replace

from diagnostics.common.errors import ReadError
from diagnostics.reading.grid import HEAD_ROWS, TAIL_ROWS, Grid
from diagnostics.reading.options import Options

from .row_kinds import RowKinds
from .summary_rows import find_summaries


@dataclass(frozen=True)
class Layout:
    """Positions in the grid, from 0. The data runs from `start` up to, and not including, `stop`."""

    header: int | None
    start: int
    stop: int
    header_rows: int = 1
    summaries_stop: int | None = None  # rows such as Mean and SD run from `stop` up to here
    possible_cases: tuple[int, ...] = ()  # among the rows that were skipped by a guess
    may_have_header: bool = False  # none was found, but the first row is in doubt


def find_layout(grid: Grid, options: Options) -> Layout:
    head = grid.rows(0, HEAD_ROWS)
    kinds = RowKinds(head)
    for row in (options.header_row, options.first_row, options.last_row):
        if row is not None and not 0 <= row <= grid.height:
            raise ReadError(f"The file has no row {row:,}: it has {grid.height:,}. Choose one of them.")
    if options.header_row is None:
        header = kinds.header(head[: options.first_row - 1] if options.first_row else head)
    else:
        header = options.header_row - 1 if options.header_row else None
    depth = 1
    if header is not None and header < len(head):
        last = options.first_row - 1 if options.first_row else len(head)
        header, depth = kinds.whole_header(head, header, last, may_climb=options.header_row is None)
    if options.first_row:
        start = options.first_row - 1
    elif header is None:
        start = next((index for index, row in enumerate(head) if kinds.could_be_data(row)), 0)
    else:
        start = header + depth + kinds.extra_headers(grid.rows(header + depth, header + HEAD_ROWS))
    if header is not None and start <= header:
        raise ReadError(
            f"The data cannot start in row {start + 1} when the header is row {header + 1}. Choose a later row."
        )
    tail = grid.rows(max(start, grid.height - TAIL_ROWS), grid.height)
    layout = Layout(header, start, options.last_row or grid.height - kinds.footer(tail), depth)
    doubtful: list[int] = []
    if options.header_row is None and not options.first_row:
        top = start if header is None else header
        doubtful += [index for index, row in enumerate(head[:top]) if kinds.has_most_values(row)]
        if header is None and start < len(head):
            layout = replace(layout, may_have_header=kinds.has_years(head[start], head[start + 1 :]))
    if header is not None and not options.first_row:
        doubtful += [
            at for at in range(header + depth, min(start, len(head))) if kinds.may_be_case(head[at], head[start:])
        ]
    if not options.last_row:
        first = grid.height - len(tail)
        doubtful += [at for at in range(layout.stop, grid.height) if kinds.has_most_values(tail[at - first])]
        if summaries := find_summaries(grid, start, layout.stop):
            doubtful += [] if summaries.is_certain else range(summaries.start, layout.stop)
            layout = replace(layout, stop=summaries.start, summaries_stop=layout.stop)
    return replace(layout, possible_cases=tuple(doubtful))

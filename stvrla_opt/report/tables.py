"""Plain-text tables."""

from collections.abc import Sequence

from stvrla_opt.output import Lines, lines, one_line


def table(
    header: Sequence[str], rows: Sequence[Sequence[str]], align: str, width: int | None = None
) -> Lines:
    """Lay out columns, each aligned by its character of `align` (`<` or `>`).

    A table wider than `width` becomes one labelled entry a row, which wraps cleanly.
    """
    cells = [[one_line(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    if width is not None and sum(widths) + 2 * (len(widths) - 1) > width:
        return lines(*(_entry(header, row) for row in cells[1:]))
    padded = (
        (f"{cell:{side}{size}}" for cell, side, size in zip(row, align, widths, strict=True))
        for row in cells
    )
    return lines(*("  ".join(row).rstrip() for row in padded))


def _entry(header: Sequence[str], row: Sequence[str]) -> str:
    fields = [f"{label} {cell}" for label, cell in zip(header[1:], row[1:], strict=True) if cell]
    return f"{row[0]}: {'; '.join(fields)}"

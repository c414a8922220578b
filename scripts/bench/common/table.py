"""Markdown tables, printed row by row as the figures come in."""

import math


def cell(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    return "-" if math.isnan(value) else f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"


class Table:
    def __init__(self, title: str, *headings: str, first_width: int = 24) -> None:
        self.widths = [max(len(heading), 8) for heading in headings]
        self.widths[0] = first_width
        print(f"\n{title}\n")
        self.row(*headings)
        self.row(*("-" * width for width in self.widths))

    def row(self, *values: object) -> None:
        cells = (cell(v).ljust(width) for v, width in zip(values, self.widths, strict=True))
        print("|", " | ".join(cells), "|", flush=True)

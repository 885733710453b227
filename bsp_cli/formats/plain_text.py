"""Numbers and tables for the terminal."""

from collections.abc import Iterable, Sequence


def figure(value: float, digits: int = 4) -> str:
    """At least `digits` significant ones, for reading."""
    if 10 ** (digits - 1) <= abs(value) < 1e12:
        return f"{value:,.0f}"
    return "0" if value == 0 else f"{value:#.{digits}g}".rstrip(".")


def table(rows: Iterable[Sequence[str]], left: int = 1) -> str:
    """The first `left` columns are aligned to the left."""
    rows = list(rows)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  "
        + "  ".join(
            c.ljust(w) if k < left else c.rjust(w) for k, (c, w) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def wrote(files: list[str]) -> str:
    return "Wrote " + ", ".join(files if len(files) <= 9 else [*files[:4], "...", files[-1]])

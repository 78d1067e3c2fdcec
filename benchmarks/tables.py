"""Printing a section's rows as Markdown."""

from collections.abc import Iterable


def print_tables(rows: Iterable[tuple]) -> None:
    """The first row is a header. An empty row ends a table, and the next is a header again."""
    is_header = True
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |" if row else "", flush=True)
        if is_header:
            print("|---" * len(row) + "|")
        is_header = not row

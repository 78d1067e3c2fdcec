"""Helpers for the text of messages."""


def count(number: int, noun: str) -> str:
    """A number with its noun, such as `1 frame` or `3 frames`."""
    return f"{number} {noun}{'' if number == 1 else 's'}"


def spell_in_ascii(text: str) -> str:
    """Replace the signs that datasheets use, such as µ and ±, with their ASCII spellings."""
    signs = {"–": "-", "−": "-", "µ": "u", "μ": "u", "±": "+/-", "≥": ">=", "≤": "<=", "×": "x"}
    return text.translate(str.maketrans(signs))

"""Numbers as people write them: with a decimal point or comma, grouped digits, or a unit."""

import re
from collections.abc import Iterable

_PLAIN = re.compile(r"[+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?")
_GROUPED = re.compile(
    r"[+-]?[1-9][0-9]{0,2}([., '\u2019\u00a0\u2009\u202f])[0-9]{3}(?:\1[0-9]{3})*([.,][0-9]+)?"
)
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_WITH_UNIT = re.compile(r"(.*\d)\s*([%/a-zA-Z\u00b5\u03bc][%/a-zA-Z]*)")
# The typographic minus sign, and the full-width characters of East Asian keyboards.
_TO_ASCII = {0x2212: ord("-")} | {code + 0xFEE0: code for code in b"0123456789+-.,%"}
_LONGEST = 100


def split_unit(text: str) -> tuple[str, str]:
    """`5` and `min` for `5 min`. The unit is empty if there is none."""
    text = text if text.isascii() else text.translate(_TO_ASCII)
    found = None if text[-1:].isdigit() or len(text) > _LONGEST else _WITH_UNIT.fullmatch(text)
    return (found[1], found[2]) if found else (text, "")


def parse_number(text: str, factor: float = 1.0) -> float | None:
    """The number times the factor, or None if the text is none. A lone comma or point is a decimal mark."""
    if len(text) > _LONGEST:
        return None
    if not _PLAIN.fullmatch(text):
        grouped = _GROUPED.fullmatch(text)
        if not grouped or (grouped[2] or "").startswith(grouped[1]):
            return None
        text = text.replace(grouped[1], "")
    value = float(text.replace(",", "."))
    # Fifteen digits make 95.1 % the very number that 0.951 is, which the bare product need not be.
    return value if factor == 1 else float(f"{value * factor:.15g}")


def doubtful_mark(text: str) -> str | None:
    """The mark in a number such as `1,250`, where it may be decimal or may set off thousands."""
    either = _EITHER.fullmatch(text)
    return either[1] if either else None


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The marks that these texts use as a decimal mark beyond doubt."""
    marks = set()
    for text in texts:
        mark = text[max(text.rfind("."), text.rfind(","), 0) :][:1]
        if mark in (".", ",") and mark not in marks and text.count(mark) == 1:
            number = split_unit(text)[0]
            if not doubtful_mark(number) and parse_number(number) is not None:
                marks.add(mark)
    return marks

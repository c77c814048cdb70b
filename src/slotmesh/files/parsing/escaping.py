"""Keep text in a CSV file from being run as a formula when a spreadsheet opens it, or read as a comment."""

import re

# Text that already looks escaped gets one more apostrophe, so that reading undoes exactly what writing did.
_FORMULA = re.compile(r"'*(?:[=+\-@\t\r]|#(?:[ #]|$))")


def escape(text: str) -> str:
    return "'" + text if _FORMULA.match(text) else text


def unescape(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text

"""The one reader for users' tables, in any format."""

import warnings

import numpy as np
import pandas as pd

from slotmesh.errors import InputError, InputWarning
from slotmesh.files.parsing.decoding import Document
from slotmesh.files.parsing.delimited import is_comment, text_sheet
from slotmesh.files.parsing.header import Layout, Match, match_columns
from slotmesh.files.parsing.text_grid import Cells, Sheet, frame_sheet
from slotmesh.files.parsing.typed_columns import Table
from slotmesh.files.parsing.workbook import workbook_sheet
from slotmesh.origin import Origin


def open_sheet(document: Document, layout: Layout) -> Sheet:
    if isinstance(document.content, pd.DataFrame):
        return frame_sheet(document.content, document.name, layout)
    if isinstance(document.content, bytes):
        return workbook_sheet(document.content, document.name, layout)
    return text_sheet(document.content, document.name, layout)


def read_table(document: Document, layout: Layout) -> Table:
    """The table's known columns, without blank rows, comments and repeats of the header."""
    sheet = open_sheet(document, layout)
    matches = match_columns(layout, sheet.headings, sheet.place)
    columns = {name: sheet.column(match.position) for name, match in matches.items()}
    filled = {name: cells.where(bool) for name, cells in columns.items()}
    keep = np.any(list(filled.values()), axis=0) & ~_repeated_header(sheet, columns, matches)
    if sheet.delimiter is not None:
        comments = sheet.column(0).where(is_comment)
        keep &= ~comments
        for row in np.flatnonzero(np.all([comments, *(filled[c.name] for c in layout.required)], axis=0))[:1]:
            message = "rows that start with '# ' are left out as comments"
            warnings.warn(sheet.origin.locate(message, row), InputWarning, stacklevel=2)
    if not keep.any():
        raise InputError(f"{sheet.place}: the {layout.what} table has no row under its header")
    origin = Origin(sheet.origin.name, np.asarray(sheet.origin.lines)[keep].tolist(), sheet.origin.unit)
    return Table({name: cells.only(keep) for name, cells in columns.items()}, matches, origin, sheet)


def _repeated_header(sheet: Sheet, columns: dict[str, Cells], matches: dict[str, Match]) -> np.ndarray:
    """Files that were joined have the header more than once."""

    def repeats(name: str) -> np.ndarray:
        heading = sheet.headings[matches[name].position].strip().lstrip("# ").casefold()
        return columns[name].where(lambda text: text.casefold() == heading)

    return np.all([repeats(name) for name in columns], axis=0)

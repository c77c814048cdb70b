"""Write tables as CSV, Parquet or xlsx, and read back the Parquet files with their format version."""

import json
import math
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from slotmesh import limits
from slotmesh.errors import InputError, listing
from slotmesh.files.atomic import FilePath, replacing, require_writable
from slotmesh.files.parsing.escaping import escape

FORMAT_VERSION = 1
EXTENSIONS = (".csv", ".parquet", ".xlsx")
_METADATA_KEY = b"slotmesh"
_XLSX_ROWS = 2**20 - 1


def require_table_path(path: FilePath) -> Path:
    """Refuse a path that `write_table` would refuse. Call it before work that would be lost."""
    if Path(path).suffix.lower() not in EXTENSIONS:
        raise InputError(f"{path}: the extension picks the format, and must be one of {listing(EXTENSIONS)}")
    return require_writable(path)


def write_table(frame: pd.DataFrame, path: FilePath, kind: str | None = None, **details: object) -> None:
    """Write a table, whole or not at all. Parquet also records the format version, `kind` and `details`."""
    path = require_table_path(path)
    with replacing(path) as temporary:
        match path.suffix.lower():
            case ".csv":
                _write_csv(frame, temporary)
            case ".parquet":
                _write_parquet(frame, temporary, {"format_version": FORMAT_VERSION, "kind": kind} | details)
            case _:
                limits.require_at_most(f"{path}: rows in an xlsx sheet", len(frame), _XLSX_ROWS)
                _write_xlsx(frame, temporary)


def _write_csv(frame: pd.DataFrame, path: Path) -> None:
    safe, plain = frame.copy(deep=False), True
    for column in frame.select_dtypes(exclude=["number", "bool"]):
        texts = [value for value in frame[column].unique() if isinstance(value, str)]
        plain &= all(text.isascii() for text in texts)
        if escaped := {text: escape(text) for text in texts if escape(text) != text}:
            safe[column] = [escaped.get(value, value) for value in frame[column]]
    # Without a byte-order mark, Excel takes UTF-8 for the local code page.
    safe.to_csv(path, index=False, lineterminator="\n", encoding="utf-8" if plain else "utf-8-sig")


def _write_parquet(frame: pd.DataFrame, path: Path, metadata: dict[str, object]) -> None:
    table = pa.Table.from_pandas(frame, preserve_index=False)
    marked = table.schema.metadata | {_METADATA_KEY: json.dumps(metadata, sort_keys=True)}
    with path.open("wb") as file:
        pq.write_table(table.replace_schema_metadata(marked), file)


def _write_xlsx(frame: pd.DataFrame, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet("slotmesh")

    def cell(value: object) -> object:
        if pd.isna(value):
            return None
        if isinstance(value, str) or value in (math.inf, -math.inf):
            text = WriteOnlyCell(sheet, str(value))
            text.data_type, text.number_format = "s", "@"
            return text
        return value

    sheet.append([cell(name) for name in frame.columns])
    for row in frame.itertuples(index=False, name=None):
        sheet.append([cell(value) for value in row])
    book.save(path)


def stored_metadata(schema: pa.Schema, name: str) -> dict | None:
    """What `write_table` recorded in a Parquet file, or None if another program wrote it."""
    if _METADATA_KEY not in (schema.metadata or {}):
        return None
    try:
        metadata = json.loads(schema.metadata[_METADATA_KEY])
        newer = metadata["format_version"] > FORMAT_VERSION
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{name}: its slotmesh metadata is damaged") from None
    if newer:
        raise InputError(
            f"{name}: has format version {metadata['format_version']}, but this slotmesh reads up to "
            f"version {FORMAT_VERSION}. Upgrade slotmesh"
        )
    return dict(metadata)


def read_with_metadata(path: FilePath, kind: str | None = None) -> tuple[pd.DataFrame, dict]:
    try:
        with Path(path).open("rb") as file:
            table = pq.ParquetFile(file).read()
    except (OSError, pa.ArrowException) as error:
        cause = getattr(error, "strerror", None) or "it is not a whole Parquet file"
        raise InputError(f"{path}: cannot be read: {cause}") from None
    metadata = stored_metadata(table.schema, str(path))
    if metadata is None:
        raise InputError(f"{path}: was not written by slotmesh, for it has no format version")
    if kind is not None and metadata.get("kind") != kind:
        raise InputError(f"{path}: holds a table of kind {metadata.get('kind')!r}, not {kind!r}")
    return table.to_pandas(), metadata


def read_stored(path: FilePath, kind: str | None = None) -> pd.DataFrame:
    """A Parquet table that `write_table` wrote, of the given kind if one is given."""
    return read_with_metadata(path, kind)[0]

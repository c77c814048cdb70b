"""Paths on the command line. Outputs are checked before any work is done."""

import os
from pathlib import Path
from typing import Any

import click

from slotmesh.errors import InputError
from slotmesh.files.atomic import require_folder_for, require_writable


class Input(click.Path):
    """A file or folder that the command reads. Its reader says what is wrong with it."""

    def __init__(self) -> None:
        super().__init__(readable=False, path_type=Path)


class Output(click.Path):
    """Where the command writes a `table`, a `page` or a `folder`."""

    def __init__(self, kind: str) -> None:
        super().__init__(readable=False, path_type=Path)
        self.kind, self.name = kind, "folder" if kind == "folder" else "file"

    def require_possible(self, path: Path) -> None:
        if self.kind == "table":
            from slotmesh.files.output import require_table_path

            require_table_path(path)
        elif self.kind == "folder":
            require_folder_for(path)
        elif require_writable(path).suffix.lower() not in (".html", ".htm"):
            raise InputError(f"{path}: the report is an HTML page, so its name must end in .html")


def check_outputs(parameters: list[click.Parameter], values: dict[str, Any]) -> None:
    """Refuse an output that cannot be written, or that is one of the command's other files."""
    given = [(one, values[str(one.name)]) for one in parameters if values.get(str(one.name)) is not None]
    # The readers expand a `~` that the shell left alone, as in `--links=~/links.csv`.
    taken = [(os.path.expanduser(path), "an input") for one, path in given if isinstance(one.type, Input)]  # noqa: PTH111
    for parameter, path in given:
        if isinstance(parameter.type, Output):
            for role in (role for other, role in taken if _same(path, other)):
                raise InputError(f"{path}: is {role} of this command; choose another {parameter.opts[0]}")
            parameter.type.require_possible(path)
            taken.append((path, "another output"))


def _same(one: Path, other: Path | str) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)

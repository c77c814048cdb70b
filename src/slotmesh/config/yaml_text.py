"""Read a YAML file as text: no value is given a type, and every key keeps its line.

YAML's own rules would turn a node called 007 into 7 and one called NO into false. Here the config's models
convert each value to the type that its key calls for.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from slotmesh import limits
from slotmesh.errors import InputError

KeyPath = tuple[str | int, ...]

_NULLS = ("", "~", "null", "Null", "NULL")
_MERGE = "<<"


class ConfigError(InputError):
    """A config that cannot be used. `studies` names its studies, if that much could be read."""

    def __init__(self, message: str, studies: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.studies = studies


@dataclass
class Document:
    """The values of one source of settings, which `name` names in messages."""

    name: str
    values: dict[str, Any] = field(default_factory=dict)
    lines: dict[KeyPath, int] = field(default_factory=dict)
    folder: Path | None = None


def read_yaml(path: Path) -> Document:
    name = str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)
    try:
        with path.open("rb") as file:
            content = file.read(limits.CONFIG_BYTES + 1)
        if len(content) > limits.CONFIG_BYTES:
            raise ConfigError(f"{name}: the file is above the limit of {limits.CONFIG_BYTES:,} bytes")
        _require_shallow(content, name)
        root = yaml.compose(content, yaml.BaseLoader)
    except OSError as error:
        raise ConfigError(f"{name}: cannot be read: {error.strerror}") from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise ConfigError(f"{name}{line}: not valid YAML: {error.problem}") from None
    except yaml.YAMLError:
        raise ConfigError(f"{name}: not valid YAML: save it as UTF-8 text") from None
    if not isinstance(root, yaml.MappingNode):
        raise ConfigError(f"{name}: the file must hold keys with values, such as `studies:`")
    document = Document(name, folder=path.parent)
    document.values = _Reader(document).value(root, (), 0)
    return document


def _require_shallow(content: bytes, name: str) -> None:
    """PyYAML's composer recurses, but its parser does not."""
    depth = 0
    for event in yaml.parse(content, yaml.BaseLoader):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        if depth > limits.NESTING:
            line = event.start_mark.line + 1
            raise ConfigError(f"{name}, line {line}: nested deeper than the limit of {limits.NESTING} levels")


@dataclass
class _Reader:
    """Counts values as aliases expand, so that a small file cannot stand for a huge or endless one."""

    document: Document
    count: int = 0

    def error(self, node: yaml.Node, message: str) -> ConfigError:
        return ConfigError(f"{self.document.name}, line {node.start_mark.line + 1}: {message}")

    def value(self, node: yaml.Node, path: KeyPath, depth: int) -> Any:
        self.count += 1
        if self.count > limits.CONFIG_VALUES:
            raise self.error(
                node, f"more values than the limit of {limits.CONFIG_VALUES:,}, counting aliases"
            )
        if depth > limits.NESTING:
            raise self.error(
                node, f"nested deeper than the limit of {limits.NESTING} levels, counting aliases"
            )
        if isinstance(node, yaml.MappingNode):
            return self.mapping(node, path, depth)
        if isinstance(node, yaml.SequenceNode):
            for position, item in enumerate(node.value):
                self.document.lines[(*path, position)] = item.start_mark.line + 1
            return [
                self.value(item, (*path, position), depth + 1) for position, item in enumerate(node.value)
            ]
        assert isinstance(node, yaml.ScalarNode)
        return None if node.style is None and node.value in _NULLS else node.value

    def mapping(self, node: yaml.MappingNode, path: KeyPath, depth: int) -> dict[str, Any]:
        values: dict[str, Any] = {}
        first_lines: dict[str, int] = {}
        # Merged mappings go first, so that the mapping's own keys win.
        for key, item in sorted(node.value, key=lambda pair: pair[0].value != _MERGE):
            if not isinstance(key, yaml.ScalarNode):
                raise self.error(key, "a key must be a plain word")
            if key.value in first_lines:
                raise self.error(key, f"{key.value} is given twice, first on line {first_lines[key.value]}")
            first_lines[key.value] = key.start_mark.line + 1
            if key.value == _MERGE:
                values = self.merged(item, path, depth)
            else:
                self.document.lines[(*path, key.value)] = first_lines[key.value]
                values[key.value] = self.value(item, (*path, key.value), depth + 1)
        return values

    def merged(self, node: yaml.Node, path: KeyPath, depth: int) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for source in reversed(node.value) if isinstance(node, yaml.SequenceNode) else [node]:
            if not isinstance(source, yaml.MappingNode):
                raise self.error(source, f"{_MERGE} can only merge mappings")
            values |= self.value(source, path, depth + 1)
        return values

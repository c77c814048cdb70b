"""The keys of a config as Markdown tables, for the README of a new study."""

import json
from collections.abc import Iterator
from typing import Any

from slotmesh.config.root import Config


def key_tables() -> str:
    """A table for each section, from the schema. The keys that serve only the paper are left out."""
    schema = Config.model_json_schema()
    del schema["properties"]["paper"]
    return "\n".join(_section(schema, "The top level", schema["$defs"]))


def _section(section: dict[str, Any], title: str, sections: dict[str, Any]) -> Iterator[str]:
    yield from (
        f"### {title}",
        "",
        section["description"],
        "",
        "| Key | Default | Meaning |",
        "|---|---|---|",
    )
    required = section.get("required", ())
    keys = dict(sorted(section["properties"].items(), key=lambda item: item[0] not in required))
    for key, about in keys.items():
        default = about.get("default")
        shown = "" if default is None else f"`{json.dumps(default)}`".replace('"', "")
        meaning = [" ".join(about.get("description", "").split())]
        if choices := dict.fromkeys(word for words in _found("enum", about) for word in words):
            meaning.append(f"Choices: {', '.join(f'`{word}`' for word in choices)}.")
        if any(_found("$ref", about)):
            meaning.append("Its keys are listed below.")
        yield f"| `{key}` | {'required' if key in required else shown} | {' '.join(meaning).strip()} |"
    yield ""
    for key, about in keys.items():
        for reference in dict.fromkeys(_found("$ref", about)):
            yield from _section(sections[reference.rpartition("/")[2]], f"`{key}`", sections)


def _found(keyword: str, about: dict[str, Any]) -> Iterator[Any]:
    """The values of a keyword in a key's schema, in its alternatives and in its items."""
    if keyword in about:
        yield about[keyword]
    for part in [*about.get("anyOf", ()), *([about["items"]] if "items" in about else ())]:
        yield from _found(keyword, part)

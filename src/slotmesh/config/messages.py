"""Turn pydantic's list of errors into one sentence about one key."""

import re
from typing import Any

from pydantic import ValidationError

from slotmesh.config.base import KeyProblem, UnknownKey
from slotmesh.config.yaml_text import KeyPath
from slotmesh.errors import suggestion

_WORDING = {
    "greater_than": "must be above {gt:g}",
    "greater_than_equal": "must be at least {ge:,.12g}",
    "less_than": "must be below {lt:g}",
    "less_than_equal": "must be at most {le:,.12g}",
    "finite_number": "must be a finite number",
    **dict.fromkeys(["float_parsing", "float_type"], "must be a number"),
    **dict.fromkeys(["int_parsing", "int_type", "int_from_float"], "must be a whole number"),
    **dict.fromkeys(["bool_parsing", "bool_type"], "must be true or false"),
    **dict.fromkeys(["model_type", "dict_type"], "must hold keys with values"),
    **dict.fromkeys(["list_type", "tuple_type"], "must be a list"),
    "string_type": "must be a single word or path",
}


def first_problem(error: ValidationError) -> tuple[KeyPath, str]:
    """The key of the problem to report, and what is wrong with it."""
    problems = error.errors(include_url=False)
    problem = min(problems, key=lambda one: not isinstance(one.get("ctx", {}).get("error"), UnknownKey))
    context, kind = problem.get("ctx", {}), problem["type"]
    if isinstance(context.get("error"), KeyProblem):
        return (*problem["loc"], *context["error"].path), str(context["error"])
    return problem["loc"], _wording(kind, context, problem["input"], problem["msg"])


def _wording(kind: str, context: dict[str, Any], given: Any, otherwise: str) -> str:
    if kind == "value_error":
        return str(context["error"])
    if kind == "missing":
        return "is required"
    if kind == "extra_forbidden":
        return "unknown key"
    if given is None or given in ("", []):
        return "needs a value"
    shown = {"list": "a list", "dict": "a mapping"}.get(type(given).__name__, f"{given!s:.60}")
    if kind == "literal_error":
        choices = re.findall("'([^']*)'", context["expected"])
        return f"cannot be {shown}. {suggestion(given, choices)}"
    if kind in _WORDING:
        return f"{_WORDING[kind].format(**context)}, not {shown}"
    return f"{otherwise[0].lower()}{otherwise[1:]}"


def spelt(path: KeyPath) -> str:
    """A key as `studies[0].queue_sizes[1]`."""
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step:.80}" for step in path).lstrip(".")

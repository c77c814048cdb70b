"""What goes into a kernel's machine code: the sources of its functions, and the constants that they use."""

import hashlib
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted


def ingredients(function: Callable[..., Any], signature: tuple[Any, ...]) -> list[bytes]:
    """Texts that change whenever the function, called with these types, would compile differently."""
    return sorted({*_reached(function, set()), *_field_names(signature)})


def _reached(function: Any, seen: set[Any]) -> Iterator[bytes]:
    """The sources of the functions that a kernel reaches, and the constants that Numba freezes into it."""
    if function in seen:
        return
    seen.add(function)
    yield Path(function.__code__.co_filename).read_bytes()
    names = _names_in(function.__code__)
    for name, used in [*_looked_up(names, function.__globals__, set()), ("defaults", function.__defaults__)]:
        if is_jitted(used):
            yield from _reached(used.py_func, seen)
        elif constant := _frozen(used):
            yield f"{function.__module__} {function.__qualname__} {name} {constant}".encode()


def _names_in(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(_names_in(one) for one in code.co_consts if isinstance(one, CodeType)))


def _looked_up(names: set[str], space: dict[str, Any], entered: set[ModuleType]) -> Iterator[tuple[str, Any]]:
    """What these names can mean in a module, or as attributes of the modules that it imports."""
    for name in sorted(names & space.keys()):
        value = space[name]
        if not isinstance(value, ModuleType):
            yield f"{space['__name__']}.{name}", value
        elif value not in entered and not value.__name__.startswith(("numpy", "numba")):
            entered.add(value)
            yield from _looked_up(names, vars(value), entered)


def _frozen(value: Any) -> str:
    """The text of a constant, a named tuple's class or an enum. Empty for anything else."""
    if isinstance(value, np.ndarray):
        return f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    if isinstance(value, tuple):
        return f"{_frozen(type(value))}({', '.join(map(_frozen, value))})"
    if isinstance(value, type):
        return repr((value.__name__, getattr(value, "_fields", None), getattr(value, "__members__", None)))
    return (
        repr(value) if isinstance(value, int | float | complex | str | bytes | np.generic | np.dtype) else ""
    )


def _field_names(types: Any) -> Iterator[bytes]:
    """The text of a signature leaves out the order of a named tuple's fields."""
    for one in types:
        if isinstance(one, numba.types.BaseTuple):
            yield repr(getattr(one, "fields", None)).encode()
            yield from _field_names(one)

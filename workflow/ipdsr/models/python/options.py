"""A model's own options, which come as text from the command line, in the types that it declares."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ipdsr.errors import InputError, suggest
from ipdsr.files.yaml_file import typed_scalar

TRUTHS = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}
PLAIN_TYPES = {"bool": bool, "int": int, "float": float, "str": str}


def declared_name(given: str, known: Iterable[str], source: str, offered: Iterable[str] | None = None) -> str:
    """mpi-sppy's command line spells an option with hyphens. A mistyped one is compared with those `offered`."""
    known, name = list(known), given.lstrip("-").replace("-", "_")
    if given in known or name in known:
        return given if given in known else name
    offered = known if offered is None else list(offered)
    hint = suggest(name, offered) if offered else "It declares none."
    raise InputError(f"{source}: model option '{given}': the model has no such option. {hint}")


def converted(value: Any, kind: Callable[[Any], Any] | None, place: str) -> Any:
    """`kind` is a type or one of Pyomo's domains. Without one, text is read as YAML reads it."""
    value = list(value) if isinstance(value, tuple) else value
    if value is None or kind is None:
        return typed_scalar(value) if isinstance(value, str) else value
    try:
        if kind is bool:  # bool("false") is true
            return TRUTHS[str(value).lower()]
        result = kind(value)
        if type(result) is int and result != float(value):
            raise ValueError("not whole")
    except (KeyError, TypeError, ValueError) as error:
        name = "true or false" if kind is bool else f"of type {getattr(kind, '__name__', type(kind).__name__)}"
        raise InputError(f"{place}: {value!r} is not {name}") from error
    return result


def keyword_options(
    function: Callable[..., Any], options: Mapping[str, Any], source: str, ours: Iterable[str] = ()
) -> dict[str, Any]:
    """For the parameters after the function's first, typed by annotation or default. We pass those in `ours`."""
    parameters = list(inspect.signature(function).parameters.values())[1:]
    named = {own.name: own for own in parameters if own.kind not in (own.VAR_POSITIONAL, own.VAR_KEYWORD)}
    takes_any = any(own.kind == own.VAR_KEYWORD for own in parameters)
    keywords = {}
    for given, value in options.items():
        name = given.replace("-", "_") if takes_any else declared_name(given, named, source)
        kind = _type_of(named[name]) if name in named else None
        keywords[name] = converted(value, kind, f"{source}: model option '{given}'")
    require(
        [name for name, own in named.items() if own.default is own.empty and name not in (*keywords, *ours)], source
    )
    return keywords


def require(missing: list[str], source: str) -> None:
    if missing:
        raise InputError(f"{source}: needs {' '.join(f'--model-option {name}=VALUE' for name in missing)}")


def _type_of(parameter: inspect.Parameter) -> type | None:
    """A whole number as the default does not rule out a fraction."""
    written = str(getattr(parameter.annotation, "__name__", parameter.annotation)).removesuffix(" | None")
    by_default = type(parameter.default) if isinstance(parameter.default, bool | float | str) else None
    return PLAIN_TYPES.get(written, by_default)

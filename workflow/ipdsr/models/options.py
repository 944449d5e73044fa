"""This module converts a model's options from the command line's text to the types that the model declares."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ipdsr.errors import InputError, suggest
from ipdsr.files.yaml_file import typed_scalar

TRUTHS = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}
PLAIN_TYPES = {"bool": bool, "int": int, "float": float, "str": str}


def declared_name(given: str, known: Iterable[str], source: str, offered: Iterable[str] | None = None) -> str:
    """Return the `known` option that is meant, also if it is spelt with hyphens, as on mpi-sppy's command line.

    For an unknown one, the error suggests the nearest of those `offered`, which by default are all.
    """
    known = list(known)
    name = given.lstrip("-").replace("-", "_")
    if given in known or name in known:
        return given if given in known else name
    offered = known if offered is None else list(offered)
    hint = suggest(name, offered) if offered else "It declares none."
    raise InputError(f"{source}: model option '{given}': the model has no such option. {hint}")


def converted(value: Any, kind: Callable[[Any], Any] | None, place: str) -> Any:
    """Return the value as a `kind`, which is a type or one of Pyomo's domains. Without one, text is read as YAML."""
    value = list(value) if isinstance(value, tuple) else value
    if value is None or kind is None:
        return typed_scalar(value) if isinstance(value, str) else value
    try:
        if kind is bool:  # bool("false") is true
            return TRUTHS[str(value).lower()]
        result = kind(value)
        if type(result) is int and result != float(value):
            raise ValueError("not an integer")
    except (KeyError, TypeError, ValueError) as error:
        name = "true or false" if kind is bool else f"of type {getattr(kind, '__name__', type(kind).__name__)}"
        raise InputError(f"{place}: {value!r} is not {name}") from error
    return result


def keyword_options(
    function: Callable[..., Any], options: Mapping[str, Any], source: str, supplied: Iterable[str] = ()
) -> dict[str, Any]:
    """Return the options as keyword arguments for the function's parameters after its first.

    A parameter's annotation or default gives its type. The caller passes those in `supplied`, so they need no option.
    """
    parameters = list(inspect.signature(function).parameters.values())[1:]
    named = {
        parameter.name: parameter
        for parameter in parameters
        if parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    }
    takes_any = any(parameter.kind == parameter.VAR_KEYWORD for parameter in parameters)
    keywords = {}
    for given, value in options.items():
        name = given.replace("-", "_") if takes_any else declared_name(given, named, source)
        kind = _type_of(named[name]) if name in named else None
        keywords[name] = converted(value, kind, f"{source}: model option '{given}'")
    required = [name for name, parameter in named.items() if parameter.default is parameter.empty]
    require([name for name in required if name not in (*keywords, *supplied)], source)
    return keywords


def require(missing: list[str], source: str) -> None:
    """Raise an InputError that asks for the `missing` options, if there are any."""
    if missing:
        raise InputError(f"{source}: needs {' '.join(f'--model-option {name}=VALUE' for name in missing)}")


def _type_of(parameter: inspect.Parameter) -> type | None:
    """Return the parameter's type, if it is plain. An integer as the default does not rule out a fraction."""
    written = str(getattr(parameter.annotation, "__name__", parameter.annotation)).removesuffix(" | None")
    by_default = type(parameter.default) if isinstance(parameter.default, bool | float | str) else None
    return PLAIN_TYPES.get(written, by_default)

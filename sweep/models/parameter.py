"""A model's parameters, as its function's signature declares them."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, get_type_hints

from pydantic import Field, TypeAdapter

from sweep.errors import InputError
from sweep.models.domain import Domain, Kind, Unfit, Value
from sweep.models.reserved import RESERVED

# pydantic describes an annotation in the words of JSON Schema.
_KINDS: dict[str, Kind] = {"integer": "int", "number": "float", "string": "str", "boolean": "bool"}
_LIMITS = {"minimum": "least", "maximum": "most", "exclusiveMinimum": "above", "exclusiveMaximum": "below"}
_UNDERSTOOD = {"type", "enum", "const", "description", "examples", "title", "symbol", *_LIMITS}


@dataclass(frozen=True)
class Parameter:
    """A key of a grid and a column of the store. Without a `default`, a spec must give it.

    `words` and `symbol` label the axis of a plot, and `help` and `example` serve the flag and the messages.
    """

    name: str
    domain: Domain
    default: Value | None = None
    words: str = ""
    symbol: str = ""
    help: str = ""
    example: Value | None = None


def described(words: str, symbol: str, help: str, example: Value, **limits: Any) -> Any:
    """The `pydantic.Field` of a built-in parameter, with limits such as `ge` and `le`."""
    return Field(
        title=words, json_schema_extra={"symbol": symbol}, description=help, examples=[example], **limits
    )


def read_parameters(function: Callable[..., Any], model: str) -> tuple[Parameter, ...]:
    """All of the function's arguments but the first two, which are the random numbers and the labels."""
    arguments = list(inspect.signature(function).parameters.values())
    positional = [each for each in arguments[:2] if each.kind <= inspect.Parameter.POSITIONAL_OR_KEYWORD]
    if len(positional) < 2:
        raise InputError(
            f"The model {model} does not take rng and labels first. "
            f"Declare it as in: def {model}(rng, labels, *, radius: float)."
        )
    namespace = getattr(inspect.unwrap(function), "__globals__", {})
    return tuple(_read(argument, model, namespace) for argument in arguments[2:])


def require_free_name(name: str, model: str) -> None:
    if name.lower() in RESERVED:
        hint = " len(labels) is n, and labels.max() + 1 is k." if name.lower() in ("n", "k") else ""
        raise InputError(
            f"The parameter {name} of the model {model} has a reserved name: {name.lower()} is already "
            f"a column, a key of a spec or a keyword of run. Rename it, as to {model}_{name}.{hint}"
        )
    if not name.isidentifier() or name.startswith("_"):
        raise InputError(
            f"The parameter {name!r} of the model {model} cannot name a column. Begin it with a letter, "
            "and use letters, digits and _."
        )


def _read(argument: inspect.Parameter, model: str, namespace: dict[str, Any]) -> Parameter:
    name, title = argument.name, f"The parameter {argument.name} of the model {model}"
    if argument.kind not in (argument.KEYWORD_ONLY, argument.POSITIONAL_OR_KEYWORD):
        raise InputError(
            f"{title} is no single keyword. List each parameter after *, as in *, radius: float."
        )
    has_default = argument.default is not argument.empty
    annotation = argument.annotation
    if annotation is argument.empty:
        if not has_default:
            raise InputError(f"{title} has no type. Annotate it with int, float, str or bool: {name}: float.")
        annotation = type(argument.default)

    schema = _schema(annotation, namespace)
    if schema.get("type") not in _KINDS or not schema.keys() <= _UNDERSTOOD:
        raise InputError(
            f"{title} has the type {inspect.formatannotation(annotation)}, which no column can hold. "
            "Use int, float, str or bool, a Literal, or a number with the limits of pydantic.Field."
        )
    choices = tuple(schema.get("enum", [schema["const"]] if "const" in schema else []))
    limits = {ours: schema[theirs] for theirs, ours in _LIMITS.items() if theirs in schema}
    domain = Domain(_KINDS[schema["type"]], choices=choices, **limits)
    try:
        default = domain.accept(argument.default) if has_default else None
    except Unfit as unfit:
        raise InputError(
            f"{title} has the default {argument.default!r}, which {unfit.problem}. {unfit.fix}"
        ) from None
    texts = [str(schema.get(key, "")) for key in ("title", "symbol", "description")]
    example = next((each for each in schema.get("examples", ()) if isinstance(each, Value)), None)
    return Parameter(name, domain, default, texts[0], texts[1], texts[2], example)


def _schema(annotation: object, namespace: dict[str, Any]) -> dict[str, Any]:
    """Empty for an annotation that cannot be resolved, or that pydantic cannot describe."""
    try:
        holder = SimpleNamespace(__annotations__={"value": annotation})
        return TypeAdapter(get_type_hints(holder, namespace, include_extras=True)["value"]).json_schema()
    except Exception:
        return {}

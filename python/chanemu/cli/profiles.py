"""`chanemu profiles`."""

import inspect
from collections.abc import Mapping
from typing import Annotated, Any

import typer
from rich.padding import Padding
from rich.table import Column, Table

from chanemu.errors import ChanemuError
from chanemu.parsing.problems import Problem, shown
from chanemu.parsing.readers import one_of
from chanemu.profiles.model import Profile
from chanemu.profiles.registry import PROFILES
from chanemu.profiles.tdl import testers_spelling
from chanemu.terminal import out

Option = tuple[str, str, str]  # its name, its default and what it takes


def profiles(
    name: Annotated[str | None, typer.Argument(help="Show this profile alone, such as CDL-C or TDLC300-100.")] = None,
) -> None:
    """List the channel profiles, with their options and defaults."""
    wanted = [{"profile": known} for known in PROFILES] if name is None else [_keys_of(name)]
    families: dict[tuple[type[Profile], tuple[Option, ...]], list[str]] = {}
    for keys in wanted:
        kind = PROFILES[keys["profile"]]
        families.setdefault((kind, _options(kind, keys)), []).append(keys["profile"])
    for (kind, options), names in families.items():
        out.print(", ".join(names), style="bold")
        if kind.__doc__:
            out.print(Padding.indent(" ".join(inspect.cleandoc(kind.__doc__).split("\n\n")[0].split()), 2))
        columns = Column("Option", no_wrap=True), Column("Default", no_wrap=True), Column("Takes", overflow="fold")
        table = Table(*columns, box=None, pad_edge=False, header_style="dim")
        for option in options:
            table.add_row(*option)
        out.print(Padding.indent(table, 2), "")
    out.print("Options are keys of a link. Units are SI, degrees and dB; - means not set.")


def _keys_of(name: str) -> dict[str, Any]:
    try:
        return testers_spelling(name) or {"profile": one_of(*PROFILES).read_at("profile", name)}
    except Problem as problem:
        raise ChanemuError(str(problem)) from None


def _options(kind: type[Profile], keys: Mapping[str, Any]) -> tuple[Option, ...]:
    try:
        defaults = dict(kind.parse(keys))  # some depend on the name
    except Problem:
        defaults = {
            key: field.get_default(call_default_factory=True)
            for key, field in kind.model_fields.items()
            if not field.is_required()
        }
    schema = kind.model_json_schema()
    return tuple(
        (key, _spelled(defaults[key]) if key in defaults else "required", _takes(values, schema.get("$defs", {})))
        for key, values in schema["properties"].items()
        if key != "profile"
    )


def _spelled(value: Any) -> str:
    if isinstance(value, float):
        return f"{value * 1e9:g}e-9" if 0 < value < 1e-5 else f"{value:g}"
    if isinstance(value, tuple) and all(isinstance(each, float) for each in value):
        return f"[{', '.join(map(_spelled, value))}]"
    return "-" if value is None else shown(value)


def _takes(schema: Mapping[str, Any], definitions: Mapping[str, Any]) -> str:
    """A JSON Schema in a few words."""
    if "$ref" in schema:
        return _takes(definitions[schema["$ref"].rpartition("/")[2]], definitions)
    if "anyOf" in schema:
        choices = [choice for choice in schema["anyOf"] if choice.get("type") != "null"]
        if any(choice.get("type") == "number" for choice in choices):  # the text is the same number with a unit
            choices = [choice for choice in choices if choice.get("type") != "string"]
        return ", ".join(_takes(choice, definitions) for choice in choices)
    if "enum" in schema or "const" in schema:
        return ", ".join(map(shown, schema.get("enum") or [schema["const"]]))
    if "minimum" in schema and "maximum" in schema:
        return f"{schema['minimum']:g} to {schema['maximum']:g}"
    if "properties" in schema:
        return "{" + ", ".join(schema["properties"]) + "}"
    if schema.get("type") == "array":
        items = schema.get("items", {})
        return "a matrix" if items.get("type") == "array" else f"a list of {_takes(items, definitions)}"
    if schema.get("type") == "boolean":
        return "true, false"
    words = schema.get("description") or schema.get("type", "values")
    return words[0].lower() + words[1:]

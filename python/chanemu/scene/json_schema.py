"""JSON Schemas of scenes and commands, for editors and for clients in other languages.

They give the keys, types and ranges, in the canonical spelling. Which options suit a profile, and
which names a scene has, only chanemu itself can check.
"""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from chanemu import limits
from chanemu.parsing.readers import DURATION
from chanemu.profiles.registry import PROFILES
from chanemu.scene.commands import Batch, Move, Set, SwitchProfile
from chanemu.scene.links import LIVE_LINK_KEYS
from chanemu.scene.loading import Scene
from chanemu.scene.nodes import LIVE_NODE_KEYS
from chanemu.scene.schema import FORMAT_VERSION

Schema = dict[str, Any]

_CHANGES = ("move", "profile", "set")


class _Terse(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def _reference(name: str) -> Schema:
    return {"$ref": f"#/$defs/{name}"}


def _table(properties: Schema, *required: str) -> Schema:
    return {"type": "object", "properties": properties, "required": list(required), "additionalProperties": False}


def _definitions() -> Schema:
    kinds = list(dict.fromkeys(PROFILES.values()))
    models = [(model, "validation") for model in (Scene, Move, SwitchProfile, Set, Batch, *kinds)]
    found = models_json_schema(models, schema_generator=_Terse)[1]["$defs"]  # type: ignore[arg-type]

    def taken(name: str) -> Schema:
        return found.pop(name)["properties"]

    forms: dict[str, list[Schema]] = {}
    for kind in kinds:
        for key, form in taken(kind.__name__).items():
            form = {word: value for word, value in form.items() if word != "default"}
            forms[key] = [*(other for other in forms.get(key, []) if other != form), form]
    for key, each in forms.items():
        found[f"option.{key}"] = each[0] if len(each) == 1 else {"anyOf": each}
    found["option.profile"] = {"type": "string", "examples": list(PROFILES)}
    options = {key: _reference(f"option.{key}") for key in forms}
    changeable = {key: form for key, form in options.items() if key != "profile"}

    found["Profile"] = _table(options, "profile")
    link, node = taken("Link"), found["Node"]["properties"]
    name = link["name"]
    link["between"]["items"] = {"anyOf": [name, {"type": "array", "items": name, "minItems": 1}]}
    found["Link"] = _table(link | options, "between", "profile")
    found["Waypoint"] = {"anyOf": [found["Waypoint"], node["position"]]}

    targets = {key: form for key, form in taken("Set").items() if key != "values"}
    live = {key: link[key] for key in LIVE_LINK_KEYS} | {key: node[key] for key in LIVE_NODE_KEYS}
    members = {"type": "array", "items": {"anyOf": [*map(_reference, _CHANGES)]}, "maxItems": limits.BATCH_COMMANDS}
    for op, properties, required in (
        ("move", taken("Move"), ["node"]),
        ("profile", taken("SwitchProfile") | options, ["link", "profile"]),
        ("set", changeable | live | targets, []),
        ("batch", taken("Batch") | {"commands": members}, ["commands"]),
        ("state", {}, []),
    ):
        found[op] = _table({"op": {"const": op}} | properties, "op", *required)
    del found["Change"]
    timed = [
        _table(found[op]["properties"] | {"time": DURATION.schema}, *found[op]["required"])
        for op in (*_CHANGES, "batch")
    ]
    found["Scene"]["properties"]["events"]["items"] = {"anyOf": timed}
    return found


def json_schema(subject: str) -> Schema:
    """Of a "scene" or a "command"."""
    roots = ["Scene"] if subject == "scene" else [*_CHANGES, "batch", "state"]
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": f"chanemu {subject}, version {FORMAT_VERSION}",
        "anyOf": [*map(_reference, roots)],
        "$defs": _definitions(),
    }

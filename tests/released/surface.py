"""Describes the public surface of the chanemu that Python imports, and finds what one description lacks of another."""

import inspect
import json
import re
from importlib import import_module

import typer.main
import yaml
from typer.testing import CliRunner

import chanemu
from chanemu import blocks
from chanemu.analysis.statistics import angle_spreads
from chanemu.cli.main import app
from chanemu.profiles.registry import PROFILES

# The modules that the manual, the examples and the GRC blocks name. None stands for all of a module's own names.
MODULES = {
    "chanemu": None,
    "chanemu.analysis": None,
    "chanemu.analysis.statistics": None,
    "chanemu.analysis.statistics_plots": None,
    "chanemu.blocks": None,
    "chanemu.blocks.companion": None,
    "chanemu.blocks.live_view": ["live_view"],
    "chanemu.blocks.ofdm_flowgraph": None,
    "chanemu.blocks.tdl_channel": ["tdl_channel"],
    "chanemu.blocks.zmq_radio_companion": None,
    "chanemu.blocks.zmq_radios": ["zmq_radio_sink", "zmq_radio_source"],
    "chanemu.fields": None,
}
# Only GNU Radio's scheduler calls these, and only on a block that is written in Python.
_SCHEDULER_METHODS = {"work", "forecast", "handle_general_work", "consume_items", "start", "stop"}
_SCENE = {
    "sample_rate": 1e6,
    "carrier_frequency": 2e9,
    "nodes": {"bs": {"position": [0, 0, 25]}, "ue": {"position": [90, 0, 1.5], "velocity": [3, 0, 0], "snr_db": 9}},
    "links": [{"between": ["bs", "ue"], "profile": "CDL-C", "direction": "both"}],
}


def python_names():
    found = {}
    for module_name, names in MODULES.items():
        module = import_module(module_name)
        for name in names or getattr(module, "__all__", None) or _own_names(module):
            found |= _described(f"{module_name}.{name}", getattr(module, name))
    return found


def _own_names(module):
    return [
        name
        for name, value in vars(module).items()
        if not name.startswith("_") and (_is_ours(value) or (name.isupper() and isinstance(value, int | float)))
        if not _is_only_imported(name, module)
    ]


def _is_only_imported(name, module):
    source = inspect.getsource(module) if hasattr(module, "__file__") else ""
    return any(
        name in re.findall(r"\w+", names) for names in re.findall(r"^from \S+ import (\([^)]*|.*)", source, re.M)
    )


def _is_ours(value):
    return str(getattr(value, "__module__", "")).startswith("chanemu")


def _described(path, value):
    if not inspect.isclass(value):
        return {path: {"call": _parameters(value)} if callable(value) else {"value": value}}
    public = [base.__name__ for base in value.__mro__[1:] if _is_public(base)]
    found = {path: {"bases": public} | ({} if issubclass(value, Exception) else {"call": _parameters(value)})}
    for name in sorted({name for base in value.__mro__ if _is_ours(base) for name in vars(base)}):
        is_hidden = name.startswith(("_", "model_")) or (name in _SCHEDULER_METHODS and ".blocks." in path)
        if not is_hidden:
            member = getattr(value, name, None)
            found[f"{path}.{name}"] = {"call": _parameters(member)} if inspect.isroutine(member) else {}
    return found


def _is_public(base):
    return base.__name__ in chanemu.__all__ + blocks.__all__ or issubclass(base, BaseException)


def _parameters(function):
    """As in a `def`, without the annotations."""
    if inspect.isclass(function) and inspect.isfunction(function.__init__):
        function = function.__init__  # pybind11's metaclass hides it
    signature = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values() if each.name != "self"]
    words = [re.sub(r" at 0x\w+", "", str(each)) for each in bare]
    kinds = [each.kind.name for each in bare]
    if "KEYWORD_ONLY" in kinds and "VAR_POSITIONAL" not in kinds:
        words.insert(kinds.index("KEYWORD_ONLY"), "*")
    if "POSITIONAL_ONLY" in kinds:
        words.insert(kinds.count("POSITIONAL_ONLY"), "/")
    return words


def attributes():
    emulator = chanemu.Emulator(chanemu.Scene.from_dict(_SCENE))
    rays = emulator.rays("bs", "ue")
    spreads = angle_spreads(rays)
    made = [blocks.channel(_SCENE), blocks.pdu_channel(_SCENE), blocks.usrp_channel(_SCENE)]
    with chanemu.Services(emulator) as services:
        found = {
            type(each).__name__: [name for name in _attribute_names(each) if not name.startswith("_")]
            for each in [emulator, emulator.scene, emulator.paths("bs", "ue"), rays, spreads, services, *made]
        }
    for block in made:
        block.close()
    return found


def _attribute_names(instance):
    """Those of GNU Radio's own Python blocks are left out."""
    names = getattr(instance, "_fields", None) or {*vars(instance), *({"error"} & {*dir(instance)})}
    return sorted({*names} - {"gateway", "msg_handlers"})


def command_line(command=None, path="chanemu"):
    command = command or typer.main.get_command(app)
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    found = {path: {"required": [each.opts[0] for each in command.params if each.required and each not in arguments]}}
    found[path]["call"] = [f"{each.name}{'' if each.required else f'={each.default}'}" for each in arguments]
    for each in command.params:
        facts = {"default": each.default, "values": 0 if getattr(each, "is_flag", False) else each.nargs}
        facts |= {"repeats": True} if each.multiple else {}
        found |= {f"{path} {flag}": facts for flag in each.opts + each.secondary_opts}
    for name, subcommand in getattr(command, "commands", {}).items():
        found |= command_line(subcommand, f"{path} {name}")
    return found


def grc_blocks(folder):
    found = {}
    for file in sorted(folder.rglob("*.block.yml")):
        block = yaml.safe_load(file.read_text())
        for each in block.get("parameters", []):
            found[f"{block['id']}.{each['id']}"] = _only(each, "dtype", "default", "options")
        for side in ("inputs", "outputs"):
            for number, port in enumerate(block.get(side, [])):
                facts = _only(port, "domain", "dtype", "vlen", "optional")
                found[f"{block['id']} {side} {port.get('id', number)}"] = facts
    return found


def _only(table, *keys):
    return {key: table[key] for key in keys if key in table}


def schemas():
    """The keys of each table, with their defaults (key = value) and their choices (key: value)."""
    found = {}
    for name in ("scene", "command"):
        schema = json.loads(CliRunner().invoke(app, ["schema", name]).stdout)
        _collect_keys(schema, schema, (name,), found)
    return found


def _collect_keys(node, root, path, found):
    if not isinstance(node, dict):
        return
    if reference := node.get("$ref"):
        _collect_keys(root["$defs"][reference.split("/")[-1]], root, path, found)
    if op := node.get("properties", {}).get("op", {}).get("const"):
        path = (*path[:-1], f"{path[-1]}({op})")
    if len(path) > 1:
        facts = [path[-1], *(f"{path[-1]}: {choice}" for choice in node.get("enum", []))]
        facts += [f"{path[-1]} = {node['default']}"] if "default" in node else []
        table = ".".join(path[:-1])
        found[table] = [*dict.fromkeys(found.get(table, []) + facts)]
    if not path[-1].startswith(("events(", "commands(")):  # those have the keys of the commands
        for key, child in node.get("properties", {}).items():
            _collect_keys(child, root, (*path, key), found)
    children = [child for key in ("anyOf", "oneOf", "allOf") for child in node.get(key, [])]
    for child in [*children, *map(node.get, ("then", "else", "items", "additionalProperties"))]:
        _collect_keys(child, root, path, found)


def profiles():
    """Each name, with its options and their defaults."""
    return {
        name: [key if each.is_required() else f"{key}={each.default}" for key, each in kind.model_fields.items()]
        for name, kind in PROFILES.items()
    }


def replies():
    emulator, reports = chanemu.Emulator(chanemu.Scene.from_dict(_SCENE)), []
    emulator.watch(reports.append, rate=1000, bins=4)
    emulator.process([[1j] * 2500] * 2)
    return {
        **_keys("report", reports[-1]),
        **_keys("state", emulator.command({"op": "state"})),
        **_keys("accepted", emulator.command({"op": "set", "link": "bs-ue", "gain_db": -1})),
        **_keys("refused", emulator.command({"op": "set", "link": "none", "gain_db": -1})),
    }


def _keys(path, value):
    if isinstance(value, list) and value:
        return _keys(path, value[0])
    if not isinstance(value, dict):
        return {}
    return {path: [*value]} | {k: v for key in value for k, v in _keys(f"{path}.{key}", value[key]).items()}


def described(part, checkout):
    found = grc_blocks(checkout / "grc") if part == "grc_blocks" else PARTS[part]()
    return json.loads(json.dumps(found, default=str))


PARTS = {
    each.__name__: each for each in (python_names, attributes, command_line, grc_blocks, schemas, profiles, replies)
}


def losses(released, today, path=""):
    """What would break a program that was written for `released`. Tables and lists may grow."""
    if path.endswith(": call"):
        is_kept = _takes_the_same_calls(released, today)
    elif path.endswith(": required"):
        is_kept = {*today} <= {*released}
    elif isinstance(released, dict) and isinstance(today, dict):
        return [
            loss
            for key, value in released.items()
            for loss in (losses(value, today[key], f"{path}: {key}") if key in today else [f"{path}: {key} is gone"])
        ]
    elif isinstance(released, list) and isinstance(today, list) and not path.endswith(": default"):
        return [f"{path}: {each} is gone" for each in released if each not in today]
    else:
        is_kept = released == today
    return [] if is_kept else [f"{path} was {released}, and is {today}"]


def _takes_the_same_calls(released, today):
    def by_position(words):
        return words[: next((index for index, word in enumerate(words) if word.startswith("*")), len(words))]

    return (
        [word for word in today if word in released] == released
        and by_position(today)[: len(by_position(released))] == by_position(released)
        and all("=" in word or word.startswith("*") for word in today if word not in released)
    )

"""The options that a dialog gives its link, beside those that commands have set."""

from typing import Any

from chanemu.parsing.problems import Problem
from chanemu.profiles.model import Profile
from chanemu.profiles.registry import PROFILES, with_profile
from chanemu.profiles.tdl import testers_spelling

Table = dict[str, Any]

# A dialog always has a number for these. It must not rescale a table that has a value of its own.
_RESCALING = ("delay_spread", "k_factor_db")


def kind_of(name: Any) -> type[Profile] | None:
    spelled = _implied(name).get("profile", str(name)).strip().lower()
    return next((PROFILES[known] for known in PROFILES if known.lower() == spelled), None)


def suits(key: str, name: Any, link: Table | None = None) -> bool:
    """Whether a dialog's value is for that profile. `link` holds the options that it has now."""
    kind = kind_of(name)
    if kind is None or key not in kind.model_fields:
        return False
    return key not in _RESCALING or kind.model_fields[key].default is not None or key in (link or {})


def fault_in(key: str, value: Any, family: str) -> str | None:
    """Of a value that waits for its profile, which it would otherwise keep the link from switching to."""
    name = next(name for name in PROFILES if name.startswith(family) and suits(key, name))
    try:
        with_profile({"profile": name} | ({} if value is None else {key: value}), ())
    except Problem as problem:
        return str(problem)
    return None


class LinkOptions:
    """`link` is always the link as the reply to `state` has it."""

    def __init__(self, name: str, values: Table) -> None:
        self._name, self._values = name, values
        self._commanded: Table = {}  # in place of the dialog's values
        self._others: Table = {}  # commanded too, where the dialog gives none

    def of_dialog(self, name: Any) -> Table:
        """None leaves an option to the profile's name, or to its default."""
        suited = {key: value for key, value in self._values.items() if value is not None and suits(key, name)}
        return {"profile": name} | suited

    def keep(self, key: str, value: Any) -> None:
        if key == "profile":
            self._name = value
        else:
            self._values[key] = value
            self._commanded.pop(key, None)
            self._others.pop(key, None)

    def default(self, key: str, link: Table) -> Any:
        """What None stands for, such as the 70 Hz of "EVA70"."""
        return (_resolved({"profile": self._spelling(link)}) or {}).get(key)

    def switch(self, name: Any, link: Table) -> Table:
        """The command that changes the profile alone. Each option stays as it is, where the new profile takes it."""
        self._note_commands(link)
        kind, implied = kind_of(name), _implied(name)
        kept = {key: value for key, value in self._commanded.items() if suits(key, name)}
        kept |= {key: value for key, value in self._others.items() if kind and key in kind.model_fields}
        keys = self.of_dialog(name) | {key: value for key, value in kept.items() if key not in implied}
        keys = {key: value for key, value in keys.items() if value is not None}
        while (key := _refused_key(keys)) in self._others and key in keys:  # as a K-factor with no direct ray
            del keys[key]
        options = _resolved(keys)
        changed = {key: value for key, value in (options or {}).items() if value != link.get(key)}
        if changed and "profile" not in changed:  # as from EVA5 to EVA70, where the fading goes on
            return {"op": "set"} | changed
        return {"op": "profile"} | keys

    def _note_commands(self, link: Table) -> None:
        """They are whatever the link has that the dialog would not have given it.

        A command that switched the profile chose only the options that differ from that profile's own.
        """
        name = self._spelling(link)
        is_switched = (_resolved({"profile": self._name}) or {}).get("profile") != link["profile"]
        unchosen = (_resolved({"profile": name}) or {}) if is_switched else {}
        for key, expected in (_resolved(self.of_dialog(name)) or {}).items():
            is_the_dialogs = key in self._values and suits(key, name)
            if is_the_dialogs:
                self._commanded.pop(key, None)
            self._others.pop(key, None)
            if link.get(key) not in (expected, unchosen.get(key, expected)):
                (self._commanded if is_the_dialogs else self._others)[key] = link.get(key)

    def _spelling(self, link: Table) -> str:
        return self._name if _implied(self._name).get("profile") == link["profile"] else link["profile"]


def _implied(name: Any) -> Table:
    return testers_spelling(str(name)) or {}


def _resolved(keys: Table) -> Table | None:
    try:
        options: Table = with_profile(keys, ())["profile"].model_dump(mode="json")
    except Problem:
        return None
    return options


def _refused_key(keys: Table) -> Any:
    try:
        with_profile(keys, ())
    except Problem as problem:
        return next(iter(problem.place), None)
    return None

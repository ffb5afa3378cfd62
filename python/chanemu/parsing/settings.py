"""The base of every table of settings."""

from collections.abc import Collection, Mapping
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from chanemu.parsing.problems import Problem, shown, suggestion

_KINDS = {"tuple_type": "a list", "dict_type": "a table", "model_type": "a table"}


class Settings(BaseModel):
    """Frozen, checked settings. Unknown keys are refused with the nearest known one."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @classmethod
    def parse(cls, data: Any) -> Self:
        """Raises a Problem for the first fault."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise _as_problem(error.errors()[0]) from None

    @classmethod
    def _arranged(cls, table: dict[str, Any]) -> dict[str, Any]:
        """A subclass may regroup the user's keys into its fields."""
        return table

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        table = cls._arranged(dict(data))
        refuse_unknown_keys(table, cls.model_fields)
        return table


def refuse_unknown_keys(table: Mapping[str, Any], known: Collection[str], of: str = "") -> None:
    for key in table:
        if key not in known:
            place = (key if isinstance(key, str) else shown(key),)
            raise Problem(place, f"is not a known key{of and ' of ' + of}; {suggestion(key, known)}")


def _as_problem(error: ErrorDetails) -> Problem:
    place = tuple(step for step in error["loc"] if step != "[key]")
    context = error.get("ctx", {})
    cause = context.get("error")
    if isinstance(cause, Problem):
        return Problem((*place, *cause.place), cause.text)
    if error["type"] == "missing":
        return Problem(place, "is missing")
    if cause is not None:
        text = str(cause)
    elif error["type"] in _KINDS:
        text = f"must be {_KINDS[error['type']]}"
    elif error["type"] == "too_long":
        text = f"has too many entries; the limit is {context['max_length']}"
    elif error["type"] == "too_short":
        text = f"needs at least {context['min_length']} entry"
    else:
        text = f"is wrong: {error['msg']}"
    if not place:
        return Problem((), f"the input {shown(error['input'])} {text}")
    return Problem.of_value(place, error["input"], text)

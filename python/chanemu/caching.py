"""Keeping results that depend on their arguments alone. Several threads may read them."""

from collections import OrderedDict
from collections.abc import Callable
from typing import Any, Generic, TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")

_RECENT = 20  # more than the instants of one link that a batch holds


class cached(Generic[Value]):
    """As functools.cached_property, whose instances all share one lock before Python 3.12."""

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute = compute
        self.__doc__ = compute.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> Value:
        if instance is None:
            return self  # type: ignore[return-value]
        value = instance.__dict__[self._compute.__name__] = self._compute(instance)
        return value


class Recent(OrderedDict[Key, Value]):
    """The last few results: `recent.get(key) or recent.keep(key, compute())`."""

    size = _RECENT

    def keep(self, key: Key, value: Value) -> Value:
        if len(self) >= self.size:
            self.popitem(last=False)
        self[key] = value
        return value


class Lazy(Generic[Value]):
    """Calls `compute` when first called, and then lets go of it and of all that it holds."""

    _value: Value

    def __init__(self, compute: Callable[[], Value]) -> None:
        self._compute: Callable[[], Value] | None = compute

    def __call__(self) -> Value:
        if compute := self._compute:
            self._value = compute()
            self._compute = None
        return self._value

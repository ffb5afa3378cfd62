"""Loads the C++ kernel and chooses its vector code. There is no fallback."""

import os

from chanemu.errors import ChanemuError

try:
    from chanemu import _native as kernel
except ImportError as error:
    raise ImportError(
        f"chanemu's native kernel cannot be loaded ({error}). In a checkout, run scripts/setup."
    ) from error

__all__ = ["kernel", "vector_variant"]


def vector_variant() -> str:
    """The fastest instruction set of this processor, unless CHANEMU_VECTOR names another."""
    usable = kernel.variants()
    wanted = os.environ.get("CHANEMU_VECTOR") or usable[0]
    if wanted not in usable:
        raise ChanemuError(f"CHANEMU_VECTOR is {wanted!r}, but this processor runs {', '.join(usable)}")
    return wanted

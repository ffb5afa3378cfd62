"""Other packages reach an emulator's private names only through stream/access.py."""

import ast

from support.helpers import ROOT

PACKAGE = ROOT / "python" / "chanemu"


def attributes(path):
    return [node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.Attribute)]


def is_own(attribute):
    return ast.unparse(attribute.value) in ("self", "cls", "super()")


def test_no_other_package_touches_an_emulators_private_names():
    sources = [PACKAGE / "stream" / name for name in ("emulator.py", "live_emulator.py")]
    names = {each.attr for path in sources for each in attributes(path) if is_own(each)}
    private = {name for name in names if name.startswith("_") and not name.endswith("__")}
    assert {"_streamer", "_process_into"} <= private
    touches = [
        f"{path.relative_to(PACKAGE)}:{each.lineno}: {ast.unparse(each)}"
        for path in PACKAGE.rglob("*.py")
        if not path.is_relative_to(PACKAGE / "stream")
        for each in attributes(path)
        if each.attr in private and not is_own(each)
    ]
    assert touches == []

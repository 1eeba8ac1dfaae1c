"""No modules import each other in a circle, counting imports inside functions and for types."""

import ast
from graphlib import TopologicalSorter

from tests.support import ROOT

PATHS = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in ("etl", "fertility", "schemas", "warehouse")
    for path in (ROOT / package).rglob("*.py")
}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path}: a stage's digest follows only absolute imports"
            for name in node.names:
                whole = f"{node.module}.{name.name}"
                yield whole if whole in PATHS else node.module
        elif isinstance(node, ast.Import):
            ours = [name.name for name in node.names if name.name in PATHS and "." in name.name]
            assert not ours, f"{path}: a stage's digest follows only `from ... import`"


def test_the_modules_can_be_put_in_order():
    graph = {name: set(imported(path)) & PATHS.keys() for name, path in PATHS.items()}
    assert "etl.stages.job" in graph["etl.stages.census"]
    assert len([*TopologicalSorter(graph).static_order()]) == len(PATHS)

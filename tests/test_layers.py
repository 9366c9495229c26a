import ast
import re
from pathlib import Path

import pytest

import horsefly_geo

PACKAGE = Path(horsefly_geo.__file__).parent
LEVELS = [
    {"version", "garbage_collection"},
    {"model"},
    {"check", "compiled", "wording"},
    {"business"},
    {"network", "storage"},
    {"parallel"},
    {"solve"},
    {"areas", "importing"},
    {"exporting"},
    {"planning", "replanning", "checking"},
    {"estimates", "analysis"},
    {"ui", "cli", "__init__", "__main__"},
]
LEVEL_OF = {name: level for level, names in enumerate(LEVELS) for name in names}


def layers_imported_by(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("horsefly_geo."):
            yield node.module.split(".")[1]


@pytest.mark.parametrize("layer", sorted(LEVEL_OF))
def test_imports_point_down(layer):
    paths = [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/**/*.py")]
    upward = [
        (path.name, other)
        for path in paths
        for other in layers_imported_by(path)
        if LEVEL_OF[other] > LEVEL_OF[layer]
    ]
    assert paths
    assert upward == []


def test_the_checker_shares_no_code_with_the_solver():
    paths = list(PACKAGE.glob("check/**/*.py"))
    layers = {layer for path in paths for layer in layers_imported_by(path)}
    assert layers == {"model", "check", "garbage_collection"}
    source = "".join(path.read_text(encoding="utf-8") for path in paths)
    arithmetic = r"model\.(flight|past|steps|clock|surface)|truck\.delivering_s"
    arithmetic += r"|import .*(windows|ready|now)_s"
    arithmetic += r"|usable_(range|endurance)"
    assert not re.search(arithmetic, source)

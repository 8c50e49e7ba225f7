"""Imports follow the layers that docs/contributing.md lists, and the tests mirror the tree."""

import ast
import re
from graphlib import TopologicalSorter

from cases import ROOT

LIBRARY = ROOT / "scaffold_lib"


def imported_modules(path):
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else ()
            module = node.module.split(".") if node.module else []
            yield from ([*base, *module, alias.name] for alias in node.names)


def file_of(parts):
    """The parts may end with a name within the file."""
    path = ROOT.joinpath(*parts)
    files = [file for file in (path / "__init__.py", path.with_suffix(".py")) if file.is_file()]
    return files[0] if files else file_of(parts[:-1])


IMPORTS = {
    path: {file_of(parts) for parts in imported_modules(path) if parts[0].startswith("scaffold_")}
    for path in LIBRARY.rglob("*.py")
}


def room(path):
    return path.relative_to(LIBRARY).with_suffix("").parts[0]


def test_imports_point_down_the_documented_layers():
    page = (ROOT / "docs" / "contributing.md").read_text().split("## Layout")[1].split("\n## ")[0]
    layers = [re.findall(r"`(\w+)", row) for row in re.findall(r"^\| (`.*?) \|", page, re.M)]
    depth = {name: number for number, names in enumerate(layers) for name in names}
    assert set(depth) == set(map(room, IMPORTS))
    for path, others in IMPORTS.items():
        for other in others:
            assert room(other) == room(path) or depth[room(other)] > depth[room(path)], path
    compact, rest = ("dp", "scaffolds", "mcmc"), ("solver", "tables")
    assert min(map(depth.get, compact)) > max(map(depth.get, rest))


def test_no_files_import_each_other_in_a_circle():
    assert set(TopologicalSorter(IMPORTS).static_order()) == set(IMPORTS)


def test_the_tests_mirror_the_tree():
    tests = ROOT / "tests"
    folders = {path.parent.relative_to(tests) for path in tests.rglob("test_*.py")}
    strays = {str(folder) for folder in folders if not (LIBRARY / folder).is_dir()}
    assert strays == {"notebooks", "scaffold_paper"}
    assert {path.parent.name for path in LIBRARY.glob("*/__init__.py")} <= set(map(str, folders))


def test_the_second_checker_shares_no_code_with_the_library():
    imports = imported_modules(ROOT / "tests" / "second_checker.py")
    assert {module[0] for module in imports} == {"heapq", "collections", "numpy", "numba"}

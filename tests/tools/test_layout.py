"""The shape of the source. The floors are contracts in pyproject.toml, which tools/lint checks."""

import ast
from graphlib import TopologicalSorter

import pytest

from jtsk_toolbox.tools.sources import ROOT, python_files

MOST_FILES = 25
MOST_EXTRA_IMPORTS = 8


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions and under TYPE_CHECKING count."""
    graph = pytest.importorskip("grimp").build_graph("jtsk_toolbox", cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    assert "jtsk_toolbox.engine.krovak" in imports["jtsk_toolbox.engine.steps"]
    TopologicalSorter(imports).prepare()  # Its error names the circle.


def test_no_folder_is_crowded():
    files = [*python_files(), *(ROOT / "tests").rglob("*.py"), *(ROOT / "tools").rglob("*.py")]
    files += (ROOT / "docs").rglob("*.md")
    counts = {
        folder.relative_to(ROOT).as_posix(): sum(path.is_file() for path in folder.iterdir())
        for folder in {file.parent for file in files}
    }
    assert {folder: count for folder, count in counts.items() if count > MOST_FILES} == {}


def own_imports_in_functions(file):
    """Not those of libraries, such as GDAL and matplotlib, which may be missing."""
    tree = ast.parse(file.read_bytes())
    functions = (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef))
    inside = {node for function in functions for node in ast.walk(function)}
    return sum(isinstance(node, ast.ImportFrom) and node.level > 0 for node in inside)


def test_imports_inside_functions_are_few():
    """A quick start needs one in each algorithm's `execute`, and a few more."""
    extra = {
        file.relative_to(ROOT).as_posix(): count
        for file in python_files()
        if (count := own_imports_in_functions(file) - (b"def execute(" in file.read_bytes())) > 0
    }
    assert sum(extra.values()) <= MOST_EXTRA_IMPORTS, extra

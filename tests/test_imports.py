"""The modules load in one order, with no circles, and the packages import downwards."""

import ast
import graphlib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = ["cli", "simulation", "stream", "formats", "analysis", "decoders", "scip", "codes", "channels"]
FILES = {
    ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for package in (ROOT / "fastdecode", ROOT / "native" / "fastdecode_native")
    for path in package.rglob("*.py")
}


def imported(node, at_load):
    """The modules that some code imports: as it loads, or anywhere but in annotations."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        assert not node.level, "imports are absolute"
        members = (f"{node.module}.{alias.name}" for alias in node.names)
        yield from (member if member in FILES else node.module for member in members)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            if not (at_load and isinstance(child, ast.FunctionDef)):
                yield from imported(child, at_load)


TREES = {name: ast.parse(path.read_text("utf-8")) for name, path in FILES.items()}
AT_LOAD = {name: set(imported(tree, True)) & FILES.keys() for name, tree in TREES.items()}
ANYWHERE = {name: set(imported(tree, False)) for name, tree in TREES.items()}


def layer(module):
    """Counted from the top. The loose modules and the kernels lie below all the folders."""
    package, _, rest = module.partition(".")
    folder = rest.partition(".")[0]
    return LAYERS.index(folder) if package == "fastdecode" and folder in LAYERS else len(LAYERS)


def test_there_is_no_circle_at_load_time():
    assert set(graphlib.TopologicalSorter(AT_LOAD).static_order()) == FILES.keys()


def test_a_circle_would_be_found():
    with pytest.raises(graphlib.CycleError):
        graphlib.TopologicalSorter(AT_LOAD | {"fastdecode.checks": {"fastdecode.cli.app"}}).prepare()


def test_packages_import_downwards():
    pairs = [(name, other) for name, others in AT_LOAD.items() for other in others]
    assert [pair for pair in pairs if layer(pair[1]) < layer(pair[0])] == [
        ("fastdecode.__main__", "fastdecode.cli")
    ]


def importers(package):
    return {
        name for name, others in ANYWHERE.items() if package in {other.partition(".")[0] for other in others}
    }


def test_the_kernels_and_the_solver_keep_to_their_places():
    assert {name.partition(".")[0] for name in importers("fastdecode")} == {"fastdecode"}
    assert {name.rpartition(".")[0] for name in importers("pyscipopt")} == {"fastdecode.scip"}

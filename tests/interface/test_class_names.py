"""One name means one thing, so that a search for a class finds that class."""

import ast
import collections
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_no_two_classes_share_a_name():
    places = collections.defaultdict(list)
    for path in sorted([*ROOT.glob("fastdecode/**/*.py"), *ROOT.glob("native/**/*.py")]):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ClassDef):
                places[node.name.lstrip("_")].append(str(path.relative_to(ROOT)))
    assert "Code" in places
    assert {name: paths for name, paths in places.items() if len(paths) > 1} == {}

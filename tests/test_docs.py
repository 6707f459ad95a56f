"""The manual and the docstrings are true: their examples run, and their links lead somewhere."""

import doctest
import importlib
import re
import runpy
from pathlib import Path

import numpy as np
import pytest

import fastdecode as fd

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"(?<!<!-- not run -->\n)```python\n(.*?)```(?:\n\n```text\n(.*?)```)?", re.DOTALL)
DOCUMENTED = [
    path for path in sorted((ROOT / "fastdecode").rglob("*.py")) if ">>> " in path.read_text("utf-8")
]


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE.search(text_of(page))], ids=lambda p: p.name
)
def test_examples_run_and_print_what_is_shown(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code, shown in EXAMPLE.findall(text_of(page)):
        exec(compile(code, page.name, "exec"), names)
        printed = capsys.readouterr().out
        assert not shown or printed == shown


@pytest.mark.parametrize("path", DOCUMENTED, ids=lambda path: path.stem)
def test_docstring_examples(path):
    module = importlib.import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))
    outcome = doctest.testmod(module, extraglobs={"fd": fd, "np": np})
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-") for text in headings]


def test_the_script_draws_the_diagrams_that_the_pages_show(tmp_path):
    runpy.run_path(str(ROOT / "docs" / "pictures.py"))["main"](tmp_path)
    shown = set(re.findall(r"!\[.*?\]\((.*?)\)", "".join(map(text_of, PAGES))))
    assert {path.name for path in tmp_path.iterdir()} == {"window.png", "layouts.png"} <= shown


def test_the_version_is_the_packages():
    assert f'\nversion = "{fd.__version__}"\n' in text_of(ROOT / "pyproject.toml")


def test_the_api_page_lists_every_public_name_and_the_readme_every_page():
    assert [name for name in fd.__all__ if f"`{name}`" not in text_of(ROOT / "docs" / "api.md")] == []
    assert all(getattr(fd, name).__doc__ for name in fd.__all__)
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in text_of(PAGES[0])] == []

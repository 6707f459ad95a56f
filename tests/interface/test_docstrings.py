"""`help()` is the reference: it explains each public parameter, and shows an example that runs."""

import doctest
import functools
import importlib
import inspect
import re
from pathlib import Path

import numpy as np
import pytest

import fastdecode as fd


def public(name):
    """A public function, or a class and those of its public members that this package defines."""
    value = getattr(fd, name)
    found = {name: value}
    for member in dir(value) if inspect.isclass(value) else ():
        owner = next((kind for kind in value.__mro__ if member in vars(kind)), object)
        if owner.__module__.startswith("fastdecode") and (member == "__call__" or member[0] != "_"):
            attribute = getattr(value, member)
            if inspect.isroutine(attribute) or isinstance(attribute, property):
                found[f"{name}.{member}"] = attribute
    return found


def section(text, title):
    match = re.search(rf"^{title}:\n((?:(?: .*)?(?:\n|$))*)", text, re.MULTILINE)
    return match[1] if match else ""


def gaps(value):
    """What a docstring lacks. A property needs only its summary."""
    # A method may inherit its text, as `help()` shows it, but a class must not pass off its parent's.
    text = inspect.cleandoc(value.__doc__ or "") if inspect.isclass(value) else inspect.getdoc(value)
    if not text:
        return ["a docstring"]
    lacking = [f"the shared text {name}" for name in re.findall(r"^ *(\$\w+)$", text, re.MULTILINE)]
    if isinstance(value, property | functools.cached_property):
        return lacking
    signature = inspect.signature(value)
    entries = re.findall(r"^    (\*{0,2}\w+(?:, \w+)*):(\s+\S.*(?:\n     .*)*)", section(text, "Args"), re.M)
    described = {name: words.lower() for head, words in entries for name in re.findall(r"\w+", head)}
    for name, parameter in signature.parameters.items():
        if name == "self" or name[0] == "_" or getattr(value, "_is_protocol", False):
            continue
        if name not in described:
            lacking.append(f"Args: {name}")
        elif parameter.default is not parameter.empty and "default" not in described[name]:
            lacking.append(f"the default of {name}")
    returns = not inspect.isclass(value) and signature.return_annotation not in (None, "None")
    if returns and not section(text, "Returns") + section(text, "Yields"):
        lacking.append("Returns:")
    return lacking + ["Example:"] * (">>> " not in section(text, "Example"))


@pytest.mark.parametrize("name", fd.__all__)
def test_the_docstrings_are_whole(name):
    assert {label: lacking for label, value in public(name).items() if (lacking := gaps(value))} == {}


@functools.cache
def failures_of(text):
    """Cached, since several classes inherit the same methods."""
    example, report = doctest.DocTestParser().get_doctest(text, {"fd": fd, "np": np}, "", None, 0), []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    runner.run(example, out=report.append)
    return "".join(report)


@pytest.mark.parametrize("name", fd.__all__)
def test_the_examples_print_what_is_shown(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for label, value in public(name).items():
        if failures := failures_of(inspect.getdoc(value) or ""):
            pytest.fail(f"{label}\n{failures}", pytrace=False)


def test_the_examples_of_internal_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tested = {inspect.getdoc(value) for name in fd.__all__ for value in public(name).values()}
    for path in sorted(Path(fd.__file__).parent.rglob("*.py")):
        if ">>> " in path.read_text("utf-8"):
            parts = path.relative_to(Path(fd.__file__).parents[1]).with_suffix("").parts
            module = importlib.import_module(".".join(parts).removesuffix(".__init__"))
            for example in doctest.DocTestFinder().find(module, extraglobs={"fd": fd, "np": np}):
                if inspect.cleandoc(example.docstring) not in tested:
                    assert not doctest.DocTestRunner(verbose=False).run(example).failed


def test_gaps_and_wrong_examples_are_noticed():
    def add(first, second, third=0) -> int:
        """Add three numbers.

        Args:
            first, third: Numbers.

        Example:
            >>> 1 + 1
            3
        """

    assert gaps(add) == ["Args: second", "the default of third", "Returns:"]
    assert "Expected:" in failures_of(inspect.getdoc(add))

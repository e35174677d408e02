"""Imports run one way, wherever in a file they stand."""

import ast
from importlib.util import resolve_name

import pytest
from support import ROOT

# A part may import only those after it. "__init__" is the package's front, which gathers the public names.
ORDER = (
    *("__main__", "cli", "browser", "__init__", "report", "plots", "papers", "files", "studies", "inference", "model"),
    *("notebook", "storage", "tables", "latex", "checks", "kernels", "symbolic", "choices", "console", "errors"),
)
# The report states the package's version.
EXCEPTIONS = {("report/page.py", "__init__")}
PACKAGE = ROOT / "gpalt"


def imported(path):
    """The full name of all that a file imports."""
    package = ".".join(path.parent.relative_to(ROOT).parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def part_of(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


def test_every_part_has_its_place():
    assert {part_of(path) for path in PACKAGE.rglob("*.py")} == set(ORDER)


def test_no_part_imports_one_before_it():
    upward = set()
    for path in PACKAGE.rglob("*.py"):
        for top, second, *_ in (f"{name}.".split(".") for name in imported(path)):
            target = second if second in ORDER else "__init__"
            if top == "gpalt" and ORDER.index(target) < ORDER.index(part_of(path)):
                upward.add((path.relative_to(PACKAGE).as_posix(), target))
    assert upward == EXCEPTIONS


@pytest.mark.parametrize("path", sorted(PACKAGE.glob("kernels/*.py")), ids=lambda path: path.name)
def test_kernels_need_only_numpy_and_scipy(path):
    allowed = ("numpy", "scipy", "gpalt.kernels", "typing", "math", "collections")
    assert [name for name in imported(path) if not name.startswith(allowed)] == []

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
PACKAGES = {"stream/fecgmon": [], "tools/fecgmon_tools": [], "models/fecgmon_models": ["train"]}


def imported(folder):
    for path in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module.partition(".")[0]


@pytest.mark.parametrize(("folder", "extras"), PACKAGES.items())
def test_each_import_is_a_declared_dependency(folder, extras):
    """The development environment has them all, and would hide one that a user lacks."""
    optional = (line for extra in extras for line in PROJECT["optional-dependencies"][extra])
    declared = {re.match(r"[\w-]+", line)[0] for line in (*PROJECT["dependencies"], *optional)}
    providers = packages_distributions()
    modules = set(imported(ROOT / folder)) - sys.stdlib_module_names
    foreign = {module for module in modules if not module.startswith("fecgmon")}
    assert "numpy" in foreign
    assert {module for module in foreign if declared.isdisjoint(providers[module])} == set()


@pytest.mark.parametrize("folder", PACKAGES)
def test_each_package_says_that_it_is_typed(folder):
    assert (ROOT / folder / "py.typed").is_file()

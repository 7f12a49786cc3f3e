"""The notebooks and the library as committed."""

import ast
import re
import tomllib

import nbformat
import papermill
import pytest

from baselbook.inputs.parameters import declared
from baselbook.inputs.published import Paper
from support import NOTEBOOKS, PAPERS, ROOT

MAY_IMPORT = {
    "inputs": {"inputs"},
    "models": {"models"},
    "exhibits": {"exhibits", "inputs"},
    "runner": {"runner", "exhibits", "inputs"},
}


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_notebook_has_no_outputs_and_papermill_sees_every_parameter(name):
    path = ROOT / "notebooks" / f"{name}.ipynb"
    assert not any(
        cell.get("outputs") or cell.get("execution_count") for cell in nbformat.read(path, 4).cells
    )
    assert list(papermill.inspect_notebook(str(path))) == list(declared(path))
    assert all(item.meaning and item.read(item.default) == item.default for item in declared(path).values())


@pytest.mark.parametrize("name", PAPERS)
def test_defaults_are_the_papers_settings(name):
    defaults = {key: item.default for key, item in declared(ROOT / "notebooks" / f"{name}.ipynb").items()}
    assert defaults == Paper(name).about["settings"]


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_go_one_way(layer):
    modules = {
        node.module
        for path in (ROOT / "lib" / "baselbook" / layer).glob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("baselbook.")
    }
    assert {module.split(".")[1] for module in modules} & set(MAY_IMPORT) <= MAY_IMPORT[layer]


def test_the_lock_pins_every_dependency_and_names_no_host():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lock, extras = (ROOT / "requirements.txt").read_text(), project["optional-dependencies"]
    wanted = {
        re.match(r"[\w-]+", line)[0].lower()
        for line in project["dependencies"] + extras["dev"] + extras["cluster"]
    }
    assert wanted <= {line.split("==")[0] for line in lock.splitlines()}
    assert "://" not in lock

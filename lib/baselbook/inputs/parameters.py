"""A notebook's parameters: declared in its parameters cell, and read by their declared types.

    confidence: float = 0.999  # Confidence level. Range (0.5, 1).

After its meaning, the comment may hold `Range (a, b].`, `One of: x, y.`, `3 values.` or `5 shares.`
"""

import ast
import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from baselbook.errors import InputError, suggestion

File = str
"""The type of a parameter that names a file. An empty string means none."""

_SCALARS = ("float", "int", "bool", "str", "File")
_TYPES = (*_SCALARS, "list[float]", "list[int]", "list[str]", "dict[str, str]")
_BOOLEANS = {"true": True, "yes": True, "false": False, "no": False}


@dataclass(frozen=True)
class Parameter:
    name: str
    type: str
    default: Any
    meaning: str

    @property
    def choices(self) -> list[str]:
        found = re.search(r"One of: (.+?)\.(?:\s|$)", self.meaning)
        return found[1].split(", ") if found else []

    def names_file(self, value: Any) -> bool:
        return self.type == "File" and bool(value) and value not in self.choices

    def show(self, value: Any) -> str:
        """The value as a page shows it: a file by its name alone, so that no path is shared."""
        if self.names_file(value):
            return Path(value).name
        return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)

    def read(self, given: Any) -> Any:
        """The value that `given` means for this parameter, be it text or a Python value."""
        try:
            if self.type in _SCALARS:
                return self._scalar(self.type, given)
            return self._mapping(given) if self.type.startswith("dict") else self._list(given)
        except ValueError as error:
            raise InputError(f"Parameter {self.name} = {given!r}: {error}") from None

    def _list(self, given: Any) -> list[Any]:
        if isinstance(given, str):
            inner = given.strip()
            inner = inner[1:-1] if inner[:1] + inner[-1:] in ("[]", "()") else inner
            given = load_yaml(f"[{inner}]")
        items = given if isinstance(given, list | tuple) else [given]
        values = [self._scalar(self.type[5:-1], item) for item in items]
        if not values:
            if self.default:
                raise ValueError("it needs at least one value.")
            return values
        sized = re.search(r"(\d+) (values|shares)\.", self.meaning)
        if sized and len(values) != int(sized[1]):
            raise ValueError(f"it needs {sized[1]} values, not {len(values)}.")
        if sized and sized[2] == "shares" and (min(values) < 0 or abs(sum(values) - 1) > 1e-6):
            raise ValueError(f"shares must be 0 or more and add up to 1; these add up to {sum(values):g}.")
        if not sized and len(set(values)) < len(values):
            raise ValueError("a value is repeated.")
        return values

    def _mapping(self, given: Any) -> dict[str, str]:
        if isinstance(given, str):
            if "=" in given and ":" not in given:
                given = dict(pair.partition("=")[::2] for pair in given.split(","))
            else:
                given = load_yaml(given) or {}
        if not isinstance(given, Mapping) or not all(isinstance(item, str) for item in given.values()):
            raise ValueError("it must be a mapping, such as {rating: Grade}.")
        return {str(key).strip(): item.strip() for key, item in given.items()}

    def _scalar(self, kind: str, given: Any) -> Any:
        if isinstance(given, list | tuple | Mapping):
            raise ValueError(f"it must be one {kind}, not several.")
        text = "" if given is None else str(given).strip()
        if kind == "File":
            return self._file(text)
        if kind == "bool":
            if text.lower() not in _BOOLEANS:
                raise ValueError("it must be true or false.")
            return _BOOLEANS[text.lower()]
        value = text if kind == "str" else self._number(kind, text)
        if self.choices:
            spelt = {choice.lower(): choice for choice in self.choices}
            if str(value).lower() not in spelt:
                raise ValueError(f"it must be one of: {', '.join(self.choices)}.")
            return spelt[text.lower()] if kind == "str" else value
        return value

    def _number(self, kind: str, text: str) -> float | int:
        try:
            value = float(text)
        except ValueError:
            raise ValueError("it must be a number (a fraction such as 0.45, never a percent).") from None
        if not math.isfinite(value):
            raise ValueError("it must be a finite number.")
        if kind == "int" and not value.is_integer():
            raise ValueError("it must be a whole number.")
        if bounds := re.search(r"Range (([\[(])(\S+), (\S+?)([\])]))", self.meaning):
            low, high = float(bounds[3]), float(bounds[4])
            above = value >= low if bounds[2] == "[" else value > low
            below = value <= high if bounds[5] == "]" else value < high
            if not (above and below):
                hint = " Give a fraction, not a percent." if high <= 1 < value <= 100 else ""
                raise ValueError(f"it must lie in {bounds[1]}.{hint}")
        return int(value) if kind == "int" else value

    def _file(self, text: str) -> str:
        if not text or text in self.choices:
            return text
        path = Path(text).expanduser()
        if not path.is_file():
            bundled = f" Bundled: {', '.join(self.choices)}." if self.choices else ""
            raise ValueError(f"there is no such file.{bundled}")
        return str(path.absolute())


class _TextLoader(yaml.BaseLoader):
    """Leaves every scalar as text, so that `NO`, `010` and `1e5` reach their parameter as typed."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        keys = [key.value for key, _ in node.value]
        for key in keys:
            if keys.count(key) > 1:
                raise yaml.YAMLError(f"{key} is given twice")
        return super().construct_mapping(node, deep)


def load_yaml(text: str | bytes) -> Any:
    try:
        return yaml.load(text, Loader=_TextLoader)
    except yaml.YAMLError as error:
        raise InputError(f"it is not valid YAML ({' '.join(str(error).split())}).") from None


def notebook_cells(notebook: Path) -> list[dict[str, Any]]:
    """The cells of a notebook, each with its source as one string."""
    try:
        cells = json.loads(notebook.read_bytes())["cells"]
        return [cell | {"source": "".join(cell["source"])} for cell in cells]
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{notebook.name} is not a Jupyter notebook.") from None


def declared(notebook: Path) -> dict[str, Parameter]:
    """The parameters that a notebook declares, in order."""
    tagged = [cell for cell in notebook_cells(notebook) if "parameters" in cell["metadata"].get("tags", [])]
    source = tagged[0]["source"] if tagged else ""
    try:
        statements = ast.parse(source).body
    except SyntaxError as error:
        raise InputError(f"{notebook.name}: the parameters cell is not valid Python ({error}).") from None
    parameters = {}
    for node in statements:
        line = source.splitlines()[(node.end_lineno or node.lineno) - 1]
        try:
            if not (isinstance(node, ast.AnnAssign) and node.value):
                raise ValueError
            name, kind = ast.unparse(node.target), ast.unparse(node.annotation)
            default = ast.literal_eval(node.value)
        except ValueError:
            # Papermill injects values after this cell, so anything derived here would go stale.
            raise InputError(
                f"{notebook.name}: the parameters cell may hold only `name: type = literal` lines, "
                f"not `{line.strip()}`. Derive other values in a later cell."
            ) from None
        if kind not in _TYPES:
            raise InputError(f"{notebook.name}: {name} has the type {kind}. {suggestion(kind, _TYPES)}")
        comment = line.encode()[node.end_col_offset :].decode().partition("#")[2]
        parameters[name] = Parameter(name, kind, default, comment.strip())
    return parameters


def lookup(parameters: Mapping[str, Parameter], name: str) -> Parameter:
    if name not in parameters:
        raise InputError(f"There is no parameter {name!r}. {suggestion(name, parameters)}")
    return parameters[name]


def read_values(parameters: Mapping[str, Parameter], given: Mapping[str, Any]) -> dict[str, Any]:
    """Each given value, read by its parameter's type. Unknown names are refused."""
    return {name: lookup(parameters, name).read(value) for name, value in given.items()}

"""Parameters from the command line and from YAML files, shared out among the notebooks of a run."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from baselbook.errors import InputError
from baselbook.inputs.parameters import declared, load_yaml, lookup, read_values


def read_mapping(path: Path) -> dict[str, Any]:
    try:
        content = load_yaml(path.read_bytes()) or {}
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}).") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold `name: value` lines.")
    return content


def share_out(notebooks: Sequence[Path], given: Mapping[str, Any]) -> dict[Path, dict[str, Any]]:
    """Each notebook's values. A name goes to every notebook that declares it, and one of them must."""
    parameters = {notebook: declared(notebook) for notebook in notebooks}
    anywhere = {name: item for own in parameters.values() for name, item in own.items()}
    for name in given:
        lookup(anywhere, name)
    values = {}
    for notebook, own in parameters.items():
        try:
            values[notebook] = read_values(own, {name: given[name] for name in given if name in own})
        except InputError as error:
            raise InputError(f"{notebook.stem}: {error}") from None
    return values

"""The papers' printed numbers, with the precision at which they were printed."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from baselbook.errors import InputError, suggestion
from baselbook.locations import DATA


def _read_yaml(path: Path) -> Any:
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)  # ten times quicker, where it was built
    return yaml.load(path.read_text(encoding="utf-8"), loader)


def half_unit(printed: str) -> float:
    """Half of the last printed digit: how far rounding can have moved the number."""
    return 0.5 * 10.0 ** -len(printed.partition(".")[2])


def figures(name: str) -> pd.DataFrame:
    """A bundled file of others' published figures, by its name without `.csv`, in the units printed.

    >>> figures("sp_default_rates_pct_1981_2024").year.size
    44
    """
    files = {path.stem: path for path in DATA.glob("*/*.csv")}
    if name not in files:
        raise InputError(f"There are no bundled figures {name!r}. {suggestion(name, files)}")
    return pd.read_csv(files[name])


@dataclass
class Paper:
    """One folder of data/published/. `paper["table_1"]` is that table, in the units printed."""

    name: str

    @property
    def folder(self) -> Path:
        return DATA / "published" / self.name

    @cached_property
    def about(self) -> dict[str, Any]:
        """The citation, the paper's own settings, and the exhibits that cannot be rebuilt."""
        return _read_yaml(self.folder / "paper.yaml")

    @cached_property
    def slips(self) -> list[dict[str, Any]]:
        """The errata that a run at the paper's settings finds, as its record holds them. A variation shows these."""
        path = self.folder / "slips.yaml"
        return _read_yaml(path) if path.exists() else []

    @cached_property
    def exhibits(self) -> list[str]:
        return sorted(path.stem for path in self.folder.glob("*.csv") if path.stem != "text")

    @cached_property
    def claims(self) -> pd.DataFrame:
        """The quantitative claims of the text, by key."""
        return self.as_printed("text")

    def as_printed(self, exhibit: str) -> pd.DataFrame:
        """The exhibit as text, with an empty string where nothing is printed."""
        if exhibit not in self._read:
            table = pd.read_csv(self.folder / f"{exhibit}.csv", dtype=str, keep_default_na=False)
            self._read[exhibit] = table.set_index(table.columns[0])
        return self._read[exhibit].copy()

    @cached_property
    def _read(self) -> dict[str, pd.DataFrame]:
        return {}

    def __getitem__(self, exhibit: str) -> pd.DataFrame:
        printed = self.as_printed(exhibit)
        values = [[float(text or "nan") for text in row] for row in printed.to_numpy()]
        return pd.DataFrame(values, printed.index, printed.columns, float)

    def rounding(self, exhibit: str) -> pd.DataFrame:
        return self.as_printed(exhibit).map(half_unit)

    def stated(self, key: str) -> float:
        """A number that the text states."""
        return float(self.claims.at[key, "published"])

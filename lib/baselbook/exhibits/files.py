"""Frames as CSV and xlsx, with users' text kept as text."""

from pathlib import Path
from typing import IO

import pandas as pd

_SHEET_ROWS = 1_048_575  # Excel's limit, less the header
_BATCH = 50_000


def _defused(cells: pd.Series) -> pd.Series:
    """A leading apostrophe stops a spreadsheet from running text as a formula."""
    if pd.api.types.is_numeric_dtype(cells):
        return cells
    text = cells.astype("str")
    risky = text.str.match(r"[=+\-@\t\r]") & ~text.str.fullmatch(r"[+-]?[\d.]+(?:e[+-]?\d+)?")
    return text.mask(risky, "'" + text)


def write_csv(frame: pd.DataFrame, target: Path | IO[str]) -> None:
    """At full precision, without the index, and the same bytes on every platform."""
    safe = pd.concat([_defused(column) for _, column in frame.items()], axis="columns")
    header = list(_defused(pd.Series([str(name) for name in frame.columns])))
    safe.to_csv(target, index=False, header=header, lineterminator="\n")


def write_xlsx(sheets: dict[str, pd.DataFrame], target: Path) -> None:
    """One sheet a frame, streamed so that memory stays flat. A frame too long for a sheet runs on."""
    import xlsxwriter

    options = {"constant_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(target, options | {"use_zip64": True}) as book:
        bold = book.add_format({"bold": True})
        for name, frame in sheets.items():
            for part, start in enumerate(range(0, max(len(frame), 1), _SHEET_ROWS)):
                sheet = book.add_worksheet(f"{name} {part + 1}" if part else name)
                sheet.freeze_panes(1, 1)
                for position, header in enumerate(frame.columns):
                    sheet.set_column(position, position, max(12, len(str(header)) + 2))
                    sheet.write_string(0, position, str(header), bold)
                # Typed writers, because the generic one takes "{=...}" for an array formula.
                writers = [
                    sheet.write_number if pd.api.types.is_numeric_dtype(kind) else sheet.write_string
                    for kind in frame.dtypes
                ]
                rows = frame.iloc[start : start + _SHEET_ROWS]
                for first in range(0, len(rows), _BATCH):
                    batch = rows.iloc[first : first + _BATCH].to_numpy(object, na_value=None).tolist()
                    for row, values in enumerate(batch, start=first + 1):
                        for position, value in enumerate(values):
                            if value is not None:
                                writers[position](row, position, value)

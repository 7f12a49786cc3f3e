"""The one reader of users' tables: CSV, TSV, xlsx and Parquet, as people really save them.

It finds the header and returns text cells, indexed by their row in the file.
"""

import codecs
import csv
import datetime
import io
import re
import unicodedata
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import Any

import pandas as pd

from baselbook.errors import InputError

MAX_BYTES = 1_000_000_000  # on disk, or once unpacked
MAX_ROWS = 2_000_000
MAX_COLUMNS = 1_000
_HEADER_WITHIN = 50
_BATCH = 20_000
_TOTAL = r"(?i)^(?:grand |sub-?)?(?:totals?|totale|sum|summe|gesamt)\s*(?::|\(.*\))?$"

Row = list[str]
Recogniser = Callable[[str], object]


@dataclass
class Table:
    name: str
    cells: pd.DataFrame
    delimiter: str = ""  # empty for workbooks and Parquet
    notes: list[str] = field(default_factory=list)

    def refuse(self, cause: str) -> InputError:
        return InputError(f"{self.name}: {cause}")


def read_table(
    path: str | Path, recognise: Recogniser, *, encoding: str = "", sheet: str = "", keep_totals: bool = False
) -> Table:
    """The table whose header has the most names that `recognise` knows.

    With `keep_totals`, the caller tells a total from a company called Total.
    """
    path = Path(path)
    try:
        _limit(path.stat().st_size, MAX_BYTES, "bytes")
        with path.open("rb") as file:
            magic = file.read(4)
        if magic == b"PAR1":
            table = _parquet(path)
        elif magic == b"PK\x03\x04":
            table = _workbook(path, recognise, sheet)
        elif magic == b"\xd0\xcf\x11\xe0":
            raise InputError("this is an old .xls or an encrypted workbook. Save it as .xlsx or CSV.")
        else:
            table = _delimited(path, recognise, encoding)
    except OSError as error:
        raise InputError(f"{path.name}: it cannot be read ({error.strerror or error}).") from None
    except (InputError, csv.Error) as error:
        raise InputError(f"{path.name}: {error}") from None
    _drop_non_data(table, keep_totals)
    if table.cells.empty:
        raise table.refuse("there are no rows under the header.")
    return table


def _limit(size: int, most: int, unit: str) -> None:
    if size > most:
        raise InputError(f"it holds more than the limit of {most:,} {unit}. Split it or drop unused data.")


def _detect_encoding(raw: bytes, notes: list[str]) -> str:
    for mark, encoding in (
        (codecs.BOM_UTF32_LE, "utf-32"),
        (codecs.BOM_UTF32_BE, "utf-32"),
        (codecs.BOM_UTF16_LE, "utf-16"),
        (codecs.BOM_UTF16_BE, "utf-16"),
    ):
        if raw.startswith(mark):
            return encoding
    head = raw[:2000]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError as error:
        sample = raw[:1_000_000].decode("utf-8", "replace")
        damaged = sample.count("\ufffd")
        if len(re.findall(r"[^\x00-\x7f]", sample)) > 3 * damaged:
            line = raw.count(b"\n", 0, error.start) + 1
            raise InputError(f"it is UTF-8 but for a stray byte on line {line}. Mend that line.") from None
    else:
        return "utf-8-sig"
    from charset_normalizer import from_bytes

    # Detectors cannot tell Western code pages apart on a few accents; words wholly outside ASCII they can.
    encoding = "cp1252"
    if words := re.findall(rb"[\x80-\xff]{4,}[^\r\n]*", raw[:1_000_000]):
        pages = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]
        best = from_bytes(b"\n".join(words), cp_isolation=pages).best()
        encoding = best.encoding if best else encoding
    notes.append(f"The file is not UTF-8 and was read as {encoding}. If names look wrong, save it as UTF-8.")
    return encoding


def _delimited(path: Path, recognise: Recogniser, encoding: str) -> Table:
    notes: list[str] = []
    raw = path.read_bytes()
    encoding = encoding or _detect_encoding(raw, notes)

    def rows(delimiter: str, strict: bool) -> Iterator[Row]:
        text = io.TextIOWrapper(io.BytesIO(raw), encoding=encoding, newline="")
        lines = (line.lstrip("\ufeff").rstrip("\x1a") for line in text)
        if strict:  # Padding after a closing quote is harmless; a quote that never closes is not.
            lines = (re.sub(rf'" +(?=[{delimiter}\r\n]|$)', '"', s) if '" ' in s else s for s in lines)
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
        try:
            yield from reader
        except csv.Error as error:
            raise InputError(
                f"line {reader.line_num} is not valid CSV ({error}). Check its quotes."
            ) from None

    try:
        heads = {mark: _find_header(rows(mark, strict=False), recognise) for mark in ",;\t|"}
        delimiter = max(heads, key=lambda mark: heads[mark][0])
        if encoding.startswith("utf-8"):
            _limit(raw.count(b"\n") - _HEADER_WITHIN, MAX_ROWS, "rows")
        cells = _frame(rows(delimiter, strict=True), heads[delimiter][1], ragged=False)
    except (UnicodeError, LookupError):
        raise InputError(f"it is not {encoding} text. Save it as UTF-8 CSV, xlsx or Parquet.") from None
    return Table(path.name, cells, delimiter, notes)


def _find_header(rows: Iterable[Row], recognise: Recogniser) -> tuple[tuple[int, int], int]:
    """The score and position of the likeliest header: most known names, else most cells."""
    best, position = (0, 0), 0
    for number, row in enumerate(islice(rows, _HEADER_WITHIN)):
        filled = [cell.strip() for cell in row if cell.strip()]
        score = (len({name for cell in filled if (name := recognise(cell))}), len(filled))
        if score[0] > best[0] or (score > best and (best[0] == 0 or best[1] == 1)):
            best, position = score, number
    return best, position


def _frame(rows: Iterator[Row], header_at: int, *, ragged: bool) -> pd.DataFrame:
    header = [" ".join(name.split()) for name in next(islice(rows, header_at, None), [])]
    if not any(header):
        raise InputError("it is empty.")
    width = len(header)
    _limit(width, MAX_COLUMNS, "columns")
    batches, first = [pd.DataFrame(columns=range(width), dtype="str")], header_at + 2
    while batch := list(islice(rows, _BATCH)):
        _limit(first + len(batch) - header_at - 2, MAX_ROWS, "rows")
        for offset, row in enumerate(batch):
            if len(row) != width:
                if not ragged and any(cell.strip() for cell in row[width:]):
                    raise InputError(
                        f"row {first + offset} has {len(row)} cells but the header has {width}. "
                        "A delimiter inside a name or a number needs quotes round the cell."
                    )
                batch[offset] = (row + [""] * width)[:width]
        batches.append(pd.DataFrame(batch, index=range(first, first + len(batch)), dtype="str"))
        first += len(batch)
    return pd.concat(batches).set_axis(header, axis="columns")


def _text(value: Any) -> str:
    """A typed cell as text that can be read in only one way."""
    if isinstance(value, float):
        if value != value:
            return ""
        text = f"{value:.15g}"
        return text + "0" if text[-4:-3] == "." and "e" not in text else text  # 1.234 could be 1,234
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    return "" if value is None else str(value)


def _workbook(path: Path, recognise: Recogniser, wanted: str) -> Table:
    import openpyxl

    def shown(cell: Any) -> str:
        if cell.data_type == "n" and cell.value is not None and "%" in cell.number_format:
            # A quoted or escaped percent sign is only a label; a bare one multiplies by 100.
            scaled = "%" in re.sub(r'".*?"|\\.', "", cell.number_format)
            return _text(cell.value * (100.0 if scaled else 1.0)) + "%"
        return _text(cell.value)

    def rows(sheet: Any) -> Iterator[Row]:
        sheet.reset_dimensions()  # The stored extent is often wrong, and may be the whole grid.
        return ([shown(cell) for cell in row] for row in sheet.iter_rows())

    try:
        with zipfile.ZipFile(path) as archive:
            _limit(sum(member.file_size for member in archive.infolist()), MAX_BYTES, "bytes unpacked")
        with path.open("rb") as file:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheets = {sheet.title: sheet for sheet in book.worksheets}
            if wanted and wanted not in sheets:
                raise InputError(f"there is no sheet {wanted!r}. Its sheets: {', '.join(sheets)}.")
            names = [wanted] if wanted else [name for name in sheets if sheets[name].sheet_state == "visible"]
            heads = {name: _find_header(rows(sheets[name]), recognise) for name in names}
            name = max(heads, key=lambda name: heads[name][0])
            cells = _frame(rows(sheets[name]), heads[name][1], ragged=True)
    except (InputError, OSError):
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"it is not a readable .xlsx workbook ({error}).") from None
    others = ", ".join(other for other in sheets if other != name)
    notes = [f"Sheet {name} was read; these were not: {others}."] if others else []
    return Table(path.name, cells, notes=notes)


def _parquet(path: Path) -> Table:
    import pyarrow
    import pyarrow.parquet

    try:
        with pyarrow.parquet.ParquetFile(path) as file:
            about = file.metadata
            _limit(about.num_rows, MAX_ROWS, "rows")
            unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
            _limit(unpacked, MAX_BYTES, "bytes unpacked")
            body = (
                list(row)
                for batch in file.iter_batches(_BATCH)
                for row in zip(*(map(_text, column.to_pylist()) for column in batch.columns), strict=True)
            )
            return Table(path.name, _frame(chain([file.schema_arrow.names], body), 0, ragged=False))
    except pyarrow.ArrowException as error:
        raise InputError(f"it is not a readable Parquet file ({error}).") from None


def _drop_non_data(table: Table, keep_totals: bool) -> None:
    """Trim the cells, then drop blank rows, repeats of the header, and totals and notes at the foot."""
    cells = table.cells
    for position in range(cells.shape[1]):
        cells.isetitem(position, cells.iloc[:, position].str.strip().str.strip("\u200b"))
    filled = cells != ""
    cells = cells.loc[
        filled.any(axis="columns") & ~(cells == list(cells.columns)).all(axis="columns"),
        filled.any().to_numpy() | (cells.columns != ""),
    ]
    while len(cells):
        last = [cell for cell in cells.iloc[-1] if cell]
        is_note = len(last) == 1 and cells.shape[1] > 1 and bool(cells.iloc[-1, 0]) and _is_prose(last[0])
        if not (is_note or (not keep_totals and re.match(_TOTAL, last[0]))):
            break
        table.notes.append(f"Row {cells.index[-1]} was left out as a {'note' if is_note else 'total'}.")
        cells = cells.iloc[:-1]
    table.cells = cells


def _is_prose(cell: str) -> bool:
    letters = sum(unicodedata.category(character).startswith("L") for character in cell)
    return letters > 8 and (":" in cell or len(cell.split()) > 2)

import openpyxl
import pandas as pd

from baselbook.exhibits import files
from baselbook.exhibits.tables import plain_table

NAMES = ["=1+1", "{=1+1}", "@x", "<script>", "-5"]
FRAME = pd.DataFrame({"=name": NAMES, "value": [-0.1, 1 / 3, None, 2, 3]})


def test_csv_defuses_formulas_and_keeps_every_digit(tmp_path):
    files.write_csv(FRAME, tmp_path / "t.csv")
    back = pd.read_csv(tmp_path / "t.csv")
    assert list(back["'=name"]) == ["'=1+1", "{=1+1}", "'@x", "<script>", "-5"]
    assert back.value.equals(FRAME.value)


def test_workbook_holds_text_as_text_and_runs_on_to_another_sheet(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_SHEET_ROWS", 3)
    files.write_xlsx({"Loans": FRAME}, tmp_path / "t.xlsx")
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "t.xlsx") for cell in sheet["A"][1:]]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in NAMES]


def test_html_escapes_cells_labels_and_headers():
    html = plain_table(pd.DataFrame({"<i> / <u>": ["<script>"]}, index=pd.Index(["<em>"], name="<q>")))
    assert not any(tag in html for tag in ("<i>", "<u>", "<script>", "<em>", "<q>"))
    assert "&lt;script&gt;" in html

"""The spreadsheet formula, filled down and recalculated by LibreOffice, against `predict`."""

import csv
import io
import itertools
import json
import shutil
import subprocess
from pathlib import Path

import pytest
from openpyxl import Workbook, load_workbook
from openpyxl.formula.translate import Translator

pytestmark = pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")

LEVELS = {
    "words": ["ground", 'say "hi"', "naval, sheltered", "größe"],
    "codes": [85, 105, 1.5, -40],
    "marks": ["a.b", "a+b", "(1)", "x;y"],
    "patterns": ["A1", "A?", "A*", "~A"],
    "cases": ["mA", "MA", "ma", "k"],
}
FORMULAS = [
    "2e-4 * words * exp(((T_C + 273) / (300 + codes))^15.7)",
    "-load^2 + load^marks^0.5 - (T_C - 1) / (2 * load) / -3",
    "max(ln(load), -1) * min(sqrt(T_C), 9) + abs(sin(load) - cos(T_C))",
    "patterns * load",
    "cases * load",
]


def test_libreoffice_computes_what_predict_does(cli, tmp_path):
    book = Workbook()
    sheet = book.active
    sheet.append(["An illustrative table"])
    sheet.append([])
    sheet.append(["T (°C)", "load", *LEVELS, "rate"])
    for heat, load, level in itertools.product((25, 85), (0.2, 1.5), range(4)):
        sheet.append([heat, load, *(levels[level] for levels in LEVELS.values()), 1])
    book.save("table.xlsx")
    factors = {
        name: dict(zip(map(str, levels), (1, 2.5, 4, 7), strict=True)) for name, levels in LEVELS.items()
    }
    scenario = {"model": "reliability_function", "table": "table.xlsx", "target": "rate", "factors": factors}
    first, predictions = sheet.max_column + 1, []
    for column, formula in enumerate(FORMULAS, start=first):
        Path("rates.yaml").write_text(json.dumps({**scenario, "formula": formula}))
        written = cli.result("simulate", "rates.yaml", "--out", "out")["spreadsheet"]
        printed = cli("predict", "out/rates", "table.xlsx").stdout
        predictions.append([float(row["prediction"]) for row in csv.DictReader(io.StringIO(printed))])
        filled = Translator(written, sheet.cell(4, column).coordinate)
        for row in range(4, sheet.max_row + 1):
            sheet.cell(row, column, filled.translate_formula(row_delta=row - 4))
    book.save("filled.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    converting = ["--headless", "--convert-to", "xlsx", "--outdir", "computed", "filled.xlsx"]
    subprocess.run(["soffice", profile, *converting], check=True, capture_output=True, timeout=150)
    computed = load_workbook("computed/filled.xlsx", data_only=True).active
    columns = computed.iter_cols(min_row=4, min_col=first, values_only=True)
    for formula, cells, truth in zip(FORMULAS, columns, predictions, strict=True):
        assert cells == pytest.approx(truth, rel=1e-12), formula

import pickle

import pandas as pd
import pytest
from openpyxl import Workbook

from fcracc.experiments import compare
from fcracc.experiments.reading import sheets
from fcracc.experiments.reading.results import read_results

CLEAN = "problem,algorithm,fun\ncec2013-f8,Ünï,1.5\ncec2013-f8,Ünï,2500.5\ncec2010-f4,Ünï,3e-2\n"
EXPECTED = [["cec2013-f8", "Ünï", 1251.0, 2], ["cec2010-f4", "Ünï", 0.03, 1]]


def read(tmp_path, content):
    path = tmp_path / "results.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_results(path)[["problem", "algorithm", "mean", "n"]].to_numpy().tolist()


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-32")),
        ("\ufeff" + CLEAN).encode("utf-16-be"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ",").replace("2500", "2.500"),
        "My results, final\n\n" + CLEAN.replace("\n", "\n,,\n\n"),
        CLEAN.replace("problem,algorithm,fun", " Problem , ALGORITHM,Fun"),
        CLEAN.replace("cec2013-f8,Ünï,25", "CEC2013 F8,ÜNÏ,25"),
        CLEAN.replace("2500.5", '"2,500.5"'),
        CLEAN.replace("\ncec2010", "\nproblem,algorithm,fun\ncec2010"),
    ],
)
def test_a_file_as_people_save_it(tmp_path, content):
    assert read(tmp_path, content) == EXPECTED


def test_a_legacy_code_page_is_read_with_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="windows-1252"):
        assert read(tmp_path, CLEAN.encode("cp1252")) == EXPECTED


def test_xlsx(tmp_path):
    book = Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Results")
    for row in [["Title"], [], *(line.split(",") for line in CLEAN.splitlines())]:
        sheet.append([None, *(1.5 if cell == "1.5" else cell for cell in row)])
    book.save(path := tmp_path / "results.xlsx")
    assert read(tmp_path, path.read_bytes()) == EXPECTED
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(ValueError, match="sheet 'Results' and sheet 'Results Copy'"):
        read_results(path)


SUMMARY = "problem,algorithm,mean,std\ncec2013-f8,a,1,2\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no header"),
        ("problem,algorithm,fun\n", "no results"),
        ("problem,algorithm,median\n", "row 1: the header must hold"),
        ("problem,algorithm,fun,mean\n", "both 'fun' and 'mean'"),
        (CLEAN + "f8,a,1\n", "row 5: which suite is 'f8' from"),
        (CLEAN + "cec2013-f8,a,\n", "row 5: fun is empty"),
        (CLEAN + "cec2013-f8,a,nan\n", "row 5, fun: 'nan' is not a finite number"),
        (CLEAN + "cec2013-f8,a,1e999\n", "row 5, fun: inf is not a finite number"),
        (CLEAN + "cec2013-f8,a,1,5\n", "row 5 has more cells"),
        (CLEAN + 'cec2013-f8,a,"1,5"\n', "row 5.*decimal comma, but row 2"),
        ('problem,algorithm,fun\ncec2013-f8,a,"1,234"\n', "row 2, fun: 1,234 is ambiguous"),
        ("problem;algorithm;fun\ncec2013-f8;a;1,5\ncec2013-f8;a;1.234\n", "row 3.*ambiguous"),
        (SUMMARY + "cec2013-f8,A,1,2\n", "row 3: a second summary"),
        (SUMMARY + "cec2013-f9,a,1,-2\n", "row 3: std is negative"),
        ("problem,algorithm,fun,max_evals\ncec2013-f8,a,1,1e5\n", "no run reached the budget"),
        (SUMMARY.encode("utf-16-le"), "UTF-16 without a byte-order mark"),
        (CLEAN.encode("utf-16")[:-1], "not text|nor text"),
        (pickle.dumps(pd.DataFrame([1.0])), "not text|nor text"),
        (b"PK\x03\x04 cut short", "cannot be read as a workbook"),
    ],
)
def test_an_unclear_file_gets_its_row_and_cause(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, content)


def test_a_large_file_is_refused(tmp_path):
    with pytest.raises(ValueError, match="larger than the limit of 10 MB"):
        read(tmp_path, b"x" * (sheets.MOST_BYTES + 1))


def test_results_are_ranked_and_never_mixed_with_the_papers():
    rows = {"problem": ["cec2013-f8", "cec2013-f9"], "mean": [1.0, 1e20], "std": 1.0}
    table = compare(pd.DataFrame(rows | {"algorithm": "decc-g"}), against="table3")
    assert table.reference == "decc-g (yours)" and table.ranks[table.reference] == (1 + 9) / 2
    assert table.counts()["decc-g"] == "1/0/1"

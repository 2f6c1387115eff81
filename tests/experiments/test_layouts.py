"""`compare` on the layouts in which this field publishes results. The numbers are made up."""

import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
from openpyxl import Workbook

from fcracc.cli import main
from fcracc.experiments import compare, later_results, reproduced

LOG = "120000, 8, 9e+14\n600000, 8, 2e+14\n3000000, 8, {:e}\n"
LONG = "algorithm,milestone,problem,fun\nOurs,120000,cec2013-f1,3e7\nOurs,600000,cec2013-f1,2.5\n"
EVALUATIONS = "function,evaluations,fitness\n"
RUNS = "problem,algorithm,fun,{}\n" + "cec2013-f8,Ours,{},{}\n" * 4


def yours(table):
    cells = table.cells.query("source == 'your'").round({"std": 3})
    found = cells[["problem", "mean", "std", "n"]].astype(object).where(cells.notna(), None)
    return [[problem[8:], *rest] for problem, *rest in found.to_numpy().tolist()]


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "results.csv").write_text(text)
        return compare(tmp_path / "results.csv", **{"suite": "cec2013"} | options)

    return read


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (LONG + "Ours,3000000,cec2013-f1,0\n", [["f1", 0, None, 1]]),
        (LOG.format(7) + LOG.format(5), [["f8", 6, 1.414, 2]]),
        (LOG.format(7).replace(", ", ";").replace(".", ","), [["f8", 7, None, 1]]),
        (
            "Function, Algorithm, Mean Error, Std Error, Best Error, p-value\n"
            "F8      , Ours     , 7e12      , 2e12     , 3e12      , 0.01\n",
            [["f8", 7e12, 2e12, 25]],
        ),
        ("Func,Best,Median,Avg,SD,Runs\n8,1,2,3,4,30\n", [["f8", 3, 4, 30]]),
        ("function,mean\nf08,3\n", [["f8", 3, None, None]]),
        ("run,F1,F2\n1,1,5\n2,3,5\nMean,2,5\nStd,1.4,\n", [["f1", 2, 1.414, 2], ["f2", 5, 0, 2]]),
        ("Function,Run 1,Run 2\nF3,1,3\n", [["f3", 2, 1.414, 2]]),
        (
            "FEs,,f1,f2\n1.2e5,Best,9,9\n,Mean,9,9\n,Std,9,9\n3e6,Best,0,0\n,Mean,1,2\n,Std,3,4\n",
            [["f1", 1, 3, 25], ["f2", 2, 4, 25]],
        ),
        ("suite,function,fitness\nCEC2010,20,4\n", [["f20", 4, None, 1]]),
        ("problem,fun,nfev,seed\nf1,0,1234567,0\nf1,2,3000000,1\n", [["f1", 1, 1.414, 2]]),
        ("problem,fun,evaluations\nf1,1,3000040\nf1,3,2999990\n", [["f1", 2, 1.414, 2]]),
        (EVALUATIONS + "f1,1e6,9\nf1,2e6,5\nf1,3e6,1\n", [["f1", 1, None, 1]]),
        (EVALUATIONS + "f1,3e6,1\nf1,2e6,5\nf1,1e6,9\n", [["f1", 1, None, 1]]),
        (EVALUATIONS + "f1,1234567,0\nf1,3e6,2\n", [["f1", 1, 1.414, 2]]),
        (
            "run," + EVALUATIONS + "1,f1,77,9\n1,f1,99,0\n2,f1,77,9\n2,f1,3e6,2\n",
            [["f1", 1, 1.414, 2]],
        ),
        ("problem,fun\nf1,1\nf1,inf\n", [["f1", np.inf, None, 2]]),
        (RUNS.format("CPU time (s)", 1, 9, 1, 9, 1, 8, 1, 8), [["f8", 1, 0, 4]]),
        (RUNS.format("seconds", 1, 9, 1, 9, 1, 8, 1, 8), [["f8", 1, 0, 4]]),
    ],
)
def test_a_layout(read, text, expected):
    assert yours(read(text)) == expected


@pytest.mark.parametrize("file", ["wide.xls", "wide.ods"])
def test_a_wide_sheet_with_milestones(file):
    path = Path(__file__).with_name("sheets") / file
    means = [row[:2] for row in yours(compare(path, suite="cec2013"))]
    assert means == [["f1", 0], ["f4", 1.25e8], ["f8", 6e12]]
    early = compare(path, "records", suite="cec2013", milestone=6e5)
    assert early.means["Ours"].tolist() == [2.5, 3e9, 2e14]
    assert {"mos2013", "shade-ils"} < set(early.algorithms) and "decc-g" not in early.algorithms


def test_a_folder_of_logs(tmp_path, capsys):
    (tmp_path / "results_f8.csv").write_text(LOG.format(7) + LOG.format(5))
    (tmp_path / "results_f9.csv").write_text(LOG.format(1).replace(" 8,", " 9,"))
    (tmp_path / "README.txt").write_text("Made on Tuesday.")
    table = compare(tmp_path, suite="cec2013", name="Ours")
    assert table.means["Ours"].tolist() == [6, 1] and table.reference == "Ours"
    command = ["compare", str(tmp_path), "--suite", "cec2013", "--against", "records"]
    assert main(command) == 0
    said = capsys.readouterr().out
    assert "organisers' log" in said and "values at 3,000,000" in said and "shade-ils" in said
    assert main([*command, "--out", str(tmp_path / "results_f9.csv")]) == 2


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (LOG.split("3000000")[0], {}, "no run reached the budget"),
        (LONG, {"milestone": 6e5}, "--against records"),
        (LONG, {"milestone": 5e5, "against": "records"}, "nothing is published at 500,000"),
        ("f4; 1.5E+008; 2.5E+007\n", {}, "add this line above it: problem;mean;std"),
        ("problem,fun\nF8,1\n", {"suite": None}, "--suite cec2010 or --suite cec2013"),
        ("problem,fun\nF16,1\n", {}, "unknown problem"),
        ("problem,fun\nF8,1\n", {"suite": "cec2017"}, "choose from: cec2010, cec2013"),
        ("problem,mean,Std Error\nF8,1,2\n", {}, "standard error or a standard deviation"),
        ("problem,fitness,error\nF8,1,2\n", {}, "'fitness' and 'error' could both"),
        ("milestone,f1,f2\n,9,9\n3e6,1,1\n", {}, "row 2, f1: the evaluations are empty"),
        ("stat,f1,f2\nMittel,9,9\nStd,1,1\n", {}, "'Mittel' is neither"),
        ("problem,D,fun\nF8,100,2\n", {}, "dimension is not the benchmark's"),
        (RUNS.format("popsize", 1, 50, 2, 50, 3, 100, 4, 100), {}, "differ in 'popsize'"),
        (RUNS.format("popsize", 1, 10, 2, 20, 3, 30, 4, 40), {}, "differ in 'popsize'"),
        (RUNS.format("init", 1, "lhs", 2, "lhs", 3, "x0", 4, "x0"), {}, "differ in 'init'"),
        (RUNS.format("run,popsize", 1, "1,10", 2, "2,10", 3, "3,500", 4, "4,500"), {}, "'popsize'"),
        (EVALUATIONS + "f1,1234567,9\nf1,3e6,1\n", {}, "row 2: this may be a checkpoint"),
        (EVALUATIONS + "f1,1e6,1\nf1,2e6,2\nf1,3e6,3\n", {}, "row 2: this may be a checkpoint"),
        ("problem,seed,mode,fun\nF8,0,a,1\nF8,0,b,2\n", {}, "there twice.*differ in 'mode'"),
        ("problem,mode,mean\nF8,a,1\nF8,b,2\n", {}, "second summary.*differ in 'mode'"),
        ("problem,alg,fun\nF8,a,1\nF8,b,2\n", {"name": "c"}, "must be one of them"),
    ],
)
def test_what_cannot_be_read_says_why(read, text, options, message):
    with pytest.raises(ValueError, match=message):
        read(text, **options)


def test_a_run_that_a_log_loses_counts_as_failed(read):
    with pytest.warns(UserWarning, match="1 runs of yours on cec2013-f8 end before"):
        table = read(LOG.format(7) + LOG.split("3000000")[0])
    assert "7.00e+00 [1 of 2 failed]" in repr(table) and table.ranks.idxmax() == "yours"


def test_an_empty_cell_of_a_wide_table_is_named(read):
    with pytest.warns(UserWarning, match="not counted: row 2, Run 1"):
        assert yours(read("Function,Run 1,Run 2\nF3,,3\n")) == [["f3", 3, None, 1]]


def test_means_alone_are_ranked_without_signs(read):
    table = read("problem,mean\nF8,1\nF9,1\n")
    assert table.ranks["yours"] == 1 and set(table.cells["sign"]) == set(table.counts()) == {""}
    assert "no signs" in " ".join(table.notes) and "nan" not in repr(table)


def saved(path, sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_no_column_is_dropped_however_wide_the_sheet(tmp_path):
    rows = [["function", *(f"run {k + 1}" for k in range(240))], ["F1", *[2] * 200, *[62] * 40]]
    [[_, mean, _, n]] = yours(compare(saved(tmp_path / "a.xlsx", {"S": rows}), suite="cec2013"))
    assert (mean, n) == (12, 240)


def test_an_error_in_an_xls_file_is_named():
    with pytest.warns(UserWarning, match="hold an error.*not counted: row 2, run2$"):
        table = compare(Path(__file__).with_name("sheets") / "error.xls", suite="cec2013")
    assert yours(table) == [["f1", 2, None, 1]]


@pytest.mark.parametrize("hole", ["#DIV/0!", "=1+1"])
def test_an_error_or_an_uncalculated_formula_never_drops_a_value_in_silence(tmp_path, hole):
    def read(*rows):
        return yours(compare(saved(tmp_path / "a.xlsx", {"S": rows}), suite="cec2013"))

    first, statistics = ["F1", 1], [["Mean", 1, hole], ["Std", 2, hole]]
    for rows, place, expected in [
        ([["F1", "F2"], [1, 2], [hole, 2]], "row 3, F1", [["f1", 1, None, 1], ["f2", 2, 0, 2]]),
        ([["problem", "fun"], [hole, hole], first], "row 2", [["f1", 1, None, 1]]),
        ([["problem", "mean", "std", "n"], [*first, 2, hole]], "row 2, n", [["f1", 1, 2, 25]]),
        ([["problem", "mean", "std"], [*first, hole]], "row 2, std", [["f1", 1, None, None]]),
        ([["statistic", "F1", "F2"], *statistics], "row 2, F2", [["f1", 1, 2, 25]]),
    ]:
        with pytest.warns(UserWarning, match=f"not counted: {place}"):
            assert read(*rows) == expected
    with pytest.raises(ValueError, match="row 3: fun is empty, or holds an error"):
        read(["problem", "fun"], first, ["F1", hole])


def test_the_zero_that_a_writer_stores_for_every_formula_is_no_result(tmp_path):
    path = saved(tmp_path / "a.xlsx", {"S": [["problem", "fun"], ["F1", "=1+1"]]})
    with zipfile.ZipFile(path) as book, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as copy:
        for name in book.namelist():
            copy.writestr(name, re.sub(rb"</f><v ?(/>|></v>)", b"</f><v>0</v>", book.read(name)))
    assert b"<v>0</v>" in zipfile.ZipFile(copy.filename).read("xl/worksheets/sheet1.xml")
    with pytest.raises(ValueError, match="row 2: fun is empty.*uncalculated formula"):
        compare(copy.filename, suite="cec2013")


def test_a_sheet_past_the_limit_is_refused_before_it_is_loaded(tmp_path, monkeypatch):
    book = Workbook()
    book.active["A1"] = book.active["CUM2000"] = 1
    book.save(tmp_path / "a.xlsx")
    monkeypatch.setattr("python_calamine.CalamineWorkbook", None)
    with pytest.raises(ValueError, match="limit of 5,000,000 cells"):
        compare(tmp_path / "a.xlsx")


def test_a_sheet_per_function(tmp_path):
    def sheet(factor):
        runs = [[run, run * factor, 2 * run * factor, 60] for run in range(1, 6)]
        return [["Algorithm:", "two"], ["run", "mine", "theirs", "time"], *runs, ["Mean", 0, 0]]

    sheets = {"notes": [["Made on Tuesday"]], "f1": sheet(1), "F02 (Rastrigin)": sheet(2)}
    table = compare(saved(tmp_path / "a.xlsx", sheets), suite="cec2013")
    assert table.means[["mine", "theirs"]].to_numpy().tolist() == [[3, 6], [6, 12]]
    assert "Not read: sheet 'notes' of a.xlsx." in table.notes
    with pytest.raises(ValueError, match="sheet 'f3': no header"):
        compare(saved(tmp_path / "a.xlsx", sheets | {"f3": [[1, 2]]}), suite="cec2013")


@pytest.mark.parametrize(
    "header", ["Run,Seed,E120000,E3000000", "run,seed,FEs=1.2e5,FEs=3e6", "run,seed,120000,3.0E+06"]
)
def test_a_file_per_function_with_a_column_per_budget(tmp_path, header):
    (tmp_path / "f4-runs.csv").write_text(text := f"{header}\n1,11,4e8,3.5\n2,12,5e8,2.5\n")
    assert yours(compare(tmp_path / "f4-runs.csv", suite="cec2013")) == [["f4", 3, 0.707, 2]]
    (tmp_path / "runs.csv").write_text(text)
    with pytest.raises(ValueError, match="does not say which function"):
        compare(tmp_path / "runs.csv", suite="cec2013")


def test_cells_without_a_header_are_not_dropped_in_silence(read):
    with pytest.raises(ValueError, match="row 2 has more numbers"):
        read("function;run1;run2\nF1;1;2;3\n")
    with pytest.warns(UserWarning, match="without a header.*row 2"):
        read("problem;fun\nF1;1;lucky\n")
    with pytest.raises(ValueError, match="'#REF!' is not a finite number"):
        read("F1,F2\n1,2\n#REF!,4\n")


def test_a_latex_table_is_recognised(read):
    with pytest.raises(ValueError, match="LaTeX table; export.*CSV"):
        read("\\begin{tabular}{lr}\nF1 & 1.2e3 \\\\\n\\end{tabular}\n")


def test_a_matlab_file_is_recognised(tmp_path):
    scipy.io.savemat(tmp_path / "results.mat", {"f": np.ones(3)})
    with pytest.raises(ValueError, match="MATLAB .mat file.*writetable"):
        compare(tmp_path / "results.mat")


def test_records_rank_on_every_problem_given():
    mine = pd.DataFrame({"problem": ["cec2010-f4", "cec2013-f8"], "mean": 0.0, "std": 0.0})
    table = compare(mine, "records")
    assert len(table.means.dropna()) == 2 and "shade-ils" in " ".join(table.notes)
    one_suite = compare(mine[1:], "records").means.iloc[0]
    earlier = later_results().set_index(["problem", "algorithm"])["mean"]
    assert one_suite["shade-ils"] == pytest.approx(earlier["cec2013-f8", "shade-ils"], rel=0.01)


@pytest.mark.filterwarnings("error")
def test_a_campaigns_own_frame_is_read():
    runs = reproduced().query("algorithm == 'fcracc-plus' and problem == 'cec2013-f8'")
    assert compare(runs).means["fcracc-plus"].item() == pytest.approx(runs["fun"].mean())

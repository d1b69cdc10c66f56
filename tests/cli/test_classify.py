import csv
import json
import os
import subprocess
import sys

import pytest
import typer
import xlsxwriter
from typer.testing import CliRunner

from oprisk_lib.cli.classify import classify
from oprisk_lib.errors import DataError, UsageError

app = typer.Typer()
app.command()(classify)

HEADER = ["事件編號", "說明", *(f"Q{number}" for number in range(1, 13))]
ROWS = [
    ["0012", "行員挪用存款, 會計部發現", "是", "是", "是", "否", "是", "否", "是", "", "", "", "", ""],
    ["E2", "Flood", "Y", "y", "yes", "N", "no", "n/a", "n/a", "n", "Y", "Y", "", ""],
    ["E3", "Too small", "是", "是", "否", "", "", "", "", "", "", "", "", ""],
]
OUTCOMES = [("0012", "internal_fraud"), ("E2", "physical_assets"), ("E3", "not_reportable")]


def run(*arguments, answers=None):
    return CliRunner().invoke(app, list(map(str, arguments)), input=answers, catch_exceptions=False)


def events(*arguments):
    return json.loads(run(*arguments, "--json").stdout)["events"]


def outcomes(*arguments):
    return [(event["event_id"], event["outcome"]) for event in events(*arguments)]


def write_csv(path, rows, encoding="utf-8", delimiter=","):
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows(rows)
    return path


def write_workbook(path, **sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number + 2, 1, row)
    return path


def test_it_asks_on_standard_error_and_prints_one_json_document():
    result = run("--json", answers="y\ny\ny\nn\ny\nn\nn\n")
    document = json.loads(result.stdout)
    assert (document["event_type"], document["label"]) == ("external_fraud", "External fraud")
    assert [(step["question"], step["answer"]) for step in document["path"]][-3:] == [(5, True), (6, False), (7, False)]
    assert "7. Was an employee involved?" in result.stderr


def test_it_speaks_chinese():
    result = run("--language", "zh-tw", answers="是\n是\n是\n是\n")
    assert result.stdout.startswith("企業／策略事件 (strategic_risk)")
    assert len(result.stdout.splitlines()) == 5 and "策略上之企業決策" in result.stderr


@pytest.mark.parametrize(("answers", "message"), [("y\n", "ended before question 2"), ("y\nu\nn\n", "2 has .*'u'")])
def test_piped_answers_are_never_guessed_or_shifted(answers, message):
    with pytest.raises(UsageError, match=message):
        run(answers=answers)


def test_a_terminal_is_asked_again_and_no_heavy_library_loads():
    script = (
        "import sys; from oprisk_lib.cli.classify import classify; classify(as_json=True); "
        "assert not {'duckdb', 'pandas', 'pyarrow', 'python_calamine', 'sqlalchemy', 'dbt'} & set(sys.modules)"
    )
    keyboard, terminal = os.openpty()
    os.write(keyboard, b"perhaps\n\nn\n")
    done = subprocess.run([sys.executable, "-c", script], stdin=terminal, capture_output=True, text=True, timeout=60)
    os.close(keyboard), os.close(terminal)
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("Answer y or n.") == 2
    assert json.loads(done.stdout)["event_type"] is None


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp950"])
@pytest.mark.parametrize("delimiter", [",", "\t", ";"])
def test_files_as_excel_saves_them(tmp_path, encoding, delimiter):
    path = write_csv(tmp_path / "a.csv", [["2025 Q1 損失事件"], [], HEADER, *ROWS, [""] * 14], encoding, delimiter)
    assert outcomes(path) == OUTCOMES
    assert [event["line"] for event in events(path)] == [4, 5, 6]


@pytest.mark.parametrize("answers", [["否", ""], ["是", "否"], ["N", "是"]])
def test_big5_whose_only_chinese_is_the_answers(tmp_path, answers):
    assert outcomes(write_csv(tmp_path / "a.csv", [["Q1", "Q2"], answers], "cp950")) == [(None, "not_reportable")]


@pytest.mark.parametrize("form", ["q{}", "Ｑ{}", "Question {}", "問題{}", "第{}題", "{}", "{}. Is it so?", "q_{:02}"])
def test_headings_in_any_usual_form_and_order(tmp_path, form):
    header = ["Event ID", "note", *(form.format(number) for number in range(1, 13))]
    assert outcomes(write_csv(tmp_path / "a.csv", [row[::-1] for row in (header, *ROWS)])) == OUTCOMES


def test_a_workbook_with_numbers_and_booleans(tmp_path):
    typed = [77, "", True, 1, 1, False, 0, "", "", 0, 0, 0, 1, 0]
    path = write_workbook(tmp_path / "a.xlsx", Notes=[["read me"]], Empty=[], Events=[HEADER, *ROWS, typed])
    assert outcomes(path) == [*OUTCOMES, ("77", "clients_products")]
    assert events(path)[0]["line"] == 4


def test_one_of_several_sheets_must_be_chosen(tmp_path):
    path = write_workbook(tmp_path / "a.xlsx", May=[HEADER, ROWS[0]], June=[HEADER, ROWS[1]])
    assert outcomes(path, "--sheet", "June") == [OUTCOMES[1]]
    for arguments in ([], ["--sheet", "July"]):
        with pytest.raises(UsageError, match="May, June"):
            run(path, *arguments)


def test_every_bad_row_is_listed_at_once(tmp_path):
    (tmp_path / "a.csv").write_text('id,q1,q2,q3\n"A\nB",y,X,y\nC,y\nD,y,y,y\nE,n,,\nF,G,n,n,n\n')
    with pytest.raises(DataError) as caught:
        run(tmp_path / "a.csv", "--output", tmp_path / "out.csv")
    assert [line.partition("a.csv, ")[2].partition(". ")[0] for line in str(caught.value).splitlines()] == [
        "line 2: question 2 has the answer 'X'",
        "line 4: question 2 is not answered",
        "line 5: the answers lead to question 4",
        "line 7: the row has more cells than the headings",
    ]
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no row of headings"),
        (b"id,answer\n1,y\n", "no row of headings"),
        (b"q1,q2,Q1\nn,n,y\n", "two columns answer question 1"),
        (b'q1,q2,note\nn,n,"open\nn,n,x\n', "line 2: .* quote"),
        (b"PK\x03\x04 cut short", "cannot be opened"),
        (b"\xef\xbb\xbfq1,q2\n\xff,n\n", "--encoding"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(tmp_path, content, message):
    (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(DataError, match=message):
        run(tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("missing.csv", "cannot be read"),
        (".", "cannot be read"),
        ("--language fr", "en or zh-TW"),
        ("--output b.csv", "go with a file"),
        ("a.csv --output a.csv", "already exists"),
        ("a.csv --output b.xlsx", "ends in .csv"),
        ("a.csv --encoding hex", "not an encoding"),
        ("a.csv --sheet May", "not a workbook"),
        ("a.csv --template b.csv", "without a file"),
    ],
)
def test_wrong_usage(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    write_csv(tmp_path / "a.csv", [HEADER, *ROWS])
    with pytest.raises(UsageError, match=message):
        run(*arguments.split())
    assert list(tmp_path.iterdir()) == [tmp_path / "a.csv"]


@pytest.mark.parametrize(("language", "path_taken"), [("en", "Q1 yes > Q2 no"), ("zh-TW", "Q1 是 > Q2 否")])
def test_the_template_filled_in_gives_results_for_excel(tmp_path, language, path_taken):
    run("--template", tmp_path / "a.csv", "--language", language)
    with (tmp_path / "a.csv").open("a") as file:
        file.write("=1+1,Y,N\n")
    result = run(tmp_path / "a.csv", "--output", tmp_path / "b.csv", "--language", language)
    assert path_taken in result.stdout
    (row,) = csv.DictReader((tmp_path / "b.csv").read_text("utf-8-sig").splitlines())
    assert (row["event_id"], row["outcome"], row["event_type"]) == ("'=1+1", "not_reportable", "")
    assert row["path"] == path_taken


def test_it_follows_the_workspaces_language_but_its_json_follows_only_the_flag(oprisk, tmp_path):
    (tmp_path / "oprisk.toml").write_text('[reports]\nlanguage = "zh-TW"\n')
    command = "classify", write_csv(tmp_path / "a.csv", [HEADER, *ROWS]), "-w", tmp_path
    assert "0012: 內部舞弊 (internal_fraud)" in oprisk(*command).out
    assert "0012: Internal fraud (internal_fraud)" in oprisk(*command, "--language", "en").out
    assert oprisk(*command, "--json").json["events"][0]["label"] == "Internal fraud"
    assert oprisk(*command, "--json", "--language", "zh-TW").json["events"][0]["label"] == "內部舞弊"
    assert "已存在" in oprisk(*command, "--output", tmp_path / "a.csv").err

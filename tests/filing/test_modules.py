"""Modules are data, the reference date chooses one, and an LEI's digits are checked."""

import runpy
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from oprisk_lib.analysis.explanation import Derivation
from oprisk_lib.demo.group import ENTITIES
from oprisk_lib.errors import OpriskError, UsageError
from oprisk_lib.optional.eu_filings.cells import Cell
from oprisk_lib.optional.eu_filings.facts import facts_of, sign_notes
from oprisk_lib.optional.eu_filings.modules import module_for
from oprisk_lib.optional.eu_filings.subjects import is_lei


@pytest.mark.parametrize(
    ("form", "day", "name"),
    [
        ("pillar3", "2025-06-29", None),
        ("pillar3", "2025-06-30", "codis-4.1"),
        ("pillar3", "2026-03-30", "codis-4.1"),
        ("pillar3", "2026-03-31", "codis-4.2"),
        ("pillar3", "2026-12-30", "codis-4.2"),
        ("pillar3", "2026-12-31", "codis-4.4"),
        ("corep", "2026-03-30", None),
        ("corep", "2026-03-31", "corep_of-4.2"),
        ("corep", "2027-12-30", "corep_of-4.2"),
        ("corep", "2027-12-31", None),
    ],
)
def test_no_module_serves_before_its_first_date_or_after_its_last(form, day, name):
    if name:
        assert module_for(form, date.fromisoformat(day)).name == name
    else:
        with pytest.raises(UsageError, match=f"No {form} module covers the reference date {day}"):
            module_for(form, date.fromisoformat(day))


EXTRACT = {
    "modules": "entry_point,file_name_part,first_reference_date,last_reference_date\n"
    "codis-9.0,http://example.org/9.0/mod/codis.json,PILLAR3090000_CODIS,2030-03-31,2030-12-30",
    "filing_indicators": "templateID\ncodis-9.0,K_19.03",
    "headers": "table,open_key\ncodis-9.0,K_19.03.a,",
    "datapoints": "table,row,column,datapoint,type,sign,row_label,allowed_values\n"
    "codis-9.0,K_19.03.a,0010,0010,dp1,monetary,positive,A label,\n"
    "codis-9.0,K_19.03.a,0020,0010,dp2,enumeration,,A label,eba_x:a=A label; eba_x:b=A label",
}


def cell(table, row, column, value):
    return Cell(table, row, column, value, "", "", Derivation("", ""))


def test_the_next_release_is_one_new_file(tmp_path):
    for name, text in EXTRACT.items():
        (tmp_path / f"{name}.csv").write_text(f"module,{text}\n", encoding="utf-8")
    script = runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "make_filing_module.py"))
    made = "\n".join(script["lines"](tmp_path, "codis-9.0", "Invented"))
    assert "label" not in made
    (tmp_path / "filing_modules").mkdir()
    (tmp_path / "filing_modules" / "codis-9.0.toml").write_text(made, encoding="utf-8")

    assert module_for("pillar3", date(2030, 3, 30), tmp_path).name == "codis-4.4"
    module = module_for("pillar3", date(2030, 3, 31), tmp_path)
    facts = facts_of(
        [cell("K_19.03", "0010", "0010", Decimal("-1.005")), cell("K_19.03", "0020", "0010", "eba_x:b")], module
    )
    assert [(f.datapoint.table, f.datapoint.id, f.text) for f in facts] == [
        ("K_19.03.a", "dp1", "-1.01"),
        ("K_19.03.a", "dp2", "eba_x:b"),
    ]
    assert [note[:29] for note in sign_notes(facts)] == ["K_19.03 0010 0010 is negative"]
    with pytest.raises(UsageError, match=r"has no cell K_19\.03 0040 0010"):
        facts_of([cell("K_19.03", "0040", "0010", Decimal(1))], module)
    with pytest.raises(UsageError, match="No pillar3 module"):  # the older one does not come back
        module_for("pillar3", date(2030, 12, 31), tmp_path)


@pytest.mark.parametrize(
    "cells",
    [
        [cell("C_17.01.a", "0910", "0080", Decimal("1.5"))],
        [cell("C_00.01", "0010", "0010", "eba_qSC:qx10")],
        [cell("C_16.02", "0280", "0010", Decimal(1)), cell("C_16.03", "0080", "0010", Decimal(2))],
    ],
    ids=["a fraction in a count", "another list's code", "one datapoint with two values"],
)
def test_a_value_that_does_not_suit_its_datapoint_is_never_written(cells):
    with pytest.raises(OpriskError, match="fault in oprisk"):
        facts_of(cells, module_for("corep", date(2026, 6, 30)))


def test_any_one_wrong_digit_or_swapped_pair_spoils_an_lei():
    good = "506700GE1G29325QX363"  # the Global LEI Foundation's own
    assert is_lei(good)
    digits = [at for at, character in enumerate(good) if character.isdigit()]
    wrong = {f"{good[:at]}{digit}{good[at + 1 :]}" for at in digits for digit in range(10)}
    wrong |= {f"{good[:at]}{good[at + 1]}{good[at]}{good[at + 2 :]}" for at in digits if at + 1 in digits}
    assert [code for code in wrong - {good} | {good[1:], f"0{good}", f"{good}.CON", ""} if is_lei(code)] == []


def test_the_demos_leis_check_and_say_that_they_are_synthetic():
    codes = [entity.lei for entity in ENTITIES if entity.lei]
    assert len(codes) == 4 and all(is_lei(code) and code.startswith("SYNTHETIC") for code in codes)


def test_a_modules_caution_has_its_chinese_from_the_catalogue_or_from_a_banks_own_file():
    module = module_for("corep", date(2026, 12, 31))
    assert module.caution_text.zh == "檔名中之模組名稱取自第三方資料。"
    own = module.model_copy(update={"caution": "Not final.", "caution_zh": "尚未定案。"})
    assert (own.caution_text, own.caution_text.zh) == ("Not final.", "尚未定案。")

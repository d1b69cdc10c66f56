"""The close of 2025Q3 has 2024 as year T, so it projects to the end of 2025."""

import re
from datetime import date
from decimal import Decimal as D

import pytest

from oprisk_lib import duck
from oprisk_lib.analysis.outlook import Outlook
from oprisk_lib.analysis.what_if import what_if
from oprisk_lib.analysis.what_if_options import Options
from oprisk_lib.cli.display import show_close
from oprisk_lib.pipeline.disclosing import disclose
from oprisk_lib.reports.commentary import archive_commentary, commentary_section
from oprisk_lib.reports.trend import Trend
from oprisk_lib.runs.run import Run
from tests.browser import opened, rows_of
from tests.reports.banks import MARKUP, copied
from tests.reports.test_close_report import choose, parent, report


def capital(losses, years=10, bic=270_000_000):
    return bic * (D(1).exp() - 1 + (D(15) * losses / years / bic) ** D("0.8")).ln()


def near(amount):
    return pytest.approx(amount, abs=D("0.005"))


def outlook(run, entity, basis="solo"):
    return next(each for each in Outlook.read(run).scopes if (each.entity, each.basis) == (entity, basis))


def pages_of(page):
    return len(re.findall(rb"/MediaBox", page.pdf(prefer_css_page_size=True)))


def test_the_window_moves_on_and_takes_in_what_is_booked(runs):
    own = outlook(runs[0], "PARENT")
    assert (own.booked.events, own.booked.net) == (30, 30_000_000)
    assert (own.leaving_year, own.leaving.counted) == (date(2015, 12, 31), 50_000_000)
    assert (own.orc, own.rolled_orc) == (near(capital(200_000_000)), near(capital(150_000_000)))
    assert own.projected_orc == near(D(270_000_000))


def test_thresholds_are_tested_again_and_a_later_posting_never_counts(runs):
    own = outlook(runs[0], "OVER_LIMIT")
    assert [(each.root_event_id, each.net, each.is_new, each.verdict) for each in own.booked.largest] == [
        ("SECRET-ON-THE-DAY", 79_980_000, True, "counted"),
        ("SECRET-UNDER", 19_999, True, "below_threshold"),
        ("SECRET-CROSSES", 1_000, False, "counted"),
    ]
    # SECRET-CROSSES brings its 19,000 of 2024 with it, and what is left of SECRET-FALLS is under the threshold.
    assert (own.orc, own.projected_orc) == (near(capital(30_000, bic=120_000_000)), near(D(120_000_000)))


def test_a_short_history_grows_and_a_scope_without_one_still_shows_its_losses(runs):
    short, unrecorded = outlook(runs[0], "SHORT_USED"), outlook(runs[0], "NO_DATA")
    assert (short.leaving_year, short.projected_orc) == (None, near(capital(90_000_000, years=3)))
    assert (unrecorded.booked.net, unrecorded.projected_orc, unrecorded.uses_losses) == (70_000, 270_000_000, False)
    assert outlook(runs[1], "NO_DATA").booked.net == 70_000


def test_at_a_year_end_the_booked_losses_are_those_of_year_t(run):
    assert Outlook.read(run).is_booked_in_capital
    own = outlook(run, "OVER_LIMIT")
    assert (own.booked.net, own.projected_orc) == (580_000_999, near(capital(580_000_000, bic=120_000_000)))


def test_it_is_the_first_step_of_the_what_ifs_path(runs, options_run, demo_run):
    for each in (runs[0], options_run, demo_run):
        own = Outlook.read(each).scopes[0]
        _, step = what_if(each, Options(), own.entity, own.basis, years=1).path
        assert own.projected_orc == near(step.without_new_losses.orc)


@pytest.mark.parametrize(
    ("language", "texts"),
    [
        ("en", ("since 2024-12-31", "SECRET-ON-THE-DAY", "Projected capital, 2025-12-31\nEUR 120.0 m")),
        ("zh-TW", ("2024-12-31 後入帳之損失\nEUR 8,000 萬元", "SECRET-ON-THE-DAY", "推估資本\nEUR 1.20 億元")),
    ],
)
def test_the_first_screen_has_the_quarter(browser, runs, language, texts):
    with opened(browser, report(runs[0]), language) as page:
        scope = choose(page, "OVER_LIMIT · Solo 個體")
        glance = page.locator(".glance:visible")
        assert [text for text in texts if text not in glance.inner_text()] == []
        assert glance.bounding_box()["y"] + glance.bounding_box()["height"] < 800
        assert "SECRET-DAY-AFTER" not in page.content()
        assert rows_of(page, f"{scope}-quarter")[-1][-2:] == ["1.0000", "120,000"]
        assert "未通過" not in page.inner_text("body")


def test_the_terminal_has_it_too(runs, capsys):
    show_close(runs[0].workspace, runs[0].result)
    said = capsys.readouterr().out
    assert re.search(r"PARENT +solo +30,000,000.00 +30 +50,000,000.00 +270,000,000.00 +-3.1%", said)
    assert "A projection, not a close" in said


def test_a_loss_that_has_no_rate_is_not_passed_over_in_silence(browser, runs, tmp_path):
    run = copied(runs[0], tmp_path / "bank")
    with duck.connect() as db:
        db.execute(f"""
            create table postings as from {duck.parquet(run.mart("int_loss_postings"))};
            update postings set net_loss = null, currency = 'USD' where event_id = 'SECRET-ON-THE-DAY';
            copy postings to {duck.literal(str(run.mart("int_loss_postings")))}
        """)
    reports = {"calendar": "roc", "currency_label": "name"}
    run.write("settings.json", run.settings.recorded() | {"currency": "TWD", "reports": reports})
    disclose([Run(run.workspace, run.folder)])
    with opened(browser, report(run), "zh-TW") as page:
        choose(page, "OVER_LIMIT · Solo 個體")
        lead = page.inner_text(".headline:visible")
        assert "USD 79,980,000.00 之損失尚缺匯率" in lead and "114/12/31 之推估資本\n新臺幣" in lead
        assert not re.search(r"20[12]\d 年|TWD", page.inner_text("article:visible"))


def test_the_commentary_is_text_that_stays_with_its_period(browser, runs):
    with opened(browser, report(runs[0]), "en") as page:
        assert page.inner_text(".commentary .text") == f"SECRET {MARKUP}\n\n{{0}} {{{{ 1 }}}}"
        page.click("label[for=zh-TW]")
        assert page.inner_text(".commentary .text") == "本季說明"
    kept = {name for name in runs[0].read("manifest.json", dict)["outputs"] if name.startswith("commentary")}
    assert kept == {"commentary/2025Q3.txt", "commentary/2025-09-30.zh-TW.txt"}
    assert "Write it in commentary/2025Q4.txt" in commentary_section(runs[1]).blocks[0].text


def test_commentary_in_another_encoding_is_not_guessed_at(run, tmp_path):
    run = copied(run, tmp_path / "bank")
    (run.workspace.root / "commentary/2025Q4.txt").write_bytes("本季說明".encode("big5"))
    archive_commentary(run)
    [said] = commentary_section(run).blocks
    assert said.style == "warning" and "commentary/2025Q4.txt is not shown" in said.text


def test_the_trend_has_each_closed_period_and_no_later_one(browser, runs):
    with opened(browser, report(runs[1])) as page:
        rows = [(row[0], row[4]) for row in rows_of(page, f"{parent(page)}-trend tbody")]
    assert rows == [("30 September 2025", f"{capital(200_000_000) / 1000:,.0f}"), ("31 December 2025", "270,000")]
    assert Trend(runs).before(runs[0]) == {}


def test_the_trend_takes_no_figure_that_was_altered(runs, tmp_path):
    later, day = copied(runs[1], tmp_path / "bank"), runs[0].reporting_date
    assert Trend([]).before(later)[day]["PARENT", "solo"].orc == near(capital(200_000_000))
    path = later.workspace.root / runs[0].name / "result.json"
    path.write_text(path.read_text(encoding="utf-8").replace('"orc": "2', '"orc": "3'), encoding="utf-8")
    assert Trend([]).before(later) == {day: None}


@pytest.mark.parametrize("language", ["en", "zh-TW"])
def test_it_prints_as_a_short_paper_unless_every_section_is_asked_for(browser, run, demo_run, language):
    for each in (run, demo_run):
        with opened(browser, report(each), language) as page:
            assert pages_of(page) in (2, 3)
            if each is demo_run and language == "en":
                page.check("#whole")
                assert pages_of(page) > 5

import json
import re
import shlex
from decimal import Decimal as D

import pytest

from oprisk_lib.pipeline.disclosing import disclose
from tests.bank import Bank
from tests.browser import opened, rows_of
from tests.reports.banks import MARKUP, copied


def report(run):
    return run.folder / "report.html"


def amount(text):
    return D(text.replace(",", "").replace("−", "-"))


def embedded(run):
    return json.loads(re.search(r'id="detail">(.*?)</script>', report(run).read_text(encoding="utf-8"))[1])


def choose(page, label):
    """Returns the start of the ids of that scope's sections."""
    [place] = page.select_option("#scope", label=label)
    page.wait_for_selector(f'h1[data-scope="{place}"]')
    return f"#scope-{place}"


def parent(page):
    return choose(page, "PARENT · Solo 個體")


@pytest.mark.parametrize(
    ("language", "texts"),
    [
        ("en", ("EUR 270.0 million", "since 30 September 2025", "10 years of the bank's own losses", "warning")),
        ("zh-TW", ("EUR 2.70 億元", "較 2025 年 9 月 30 日減少", "依銀行本身 10 年之損失", "項警示")),
    ],
)
def test_the_first_screen_has_the_capital_its_change_the_reason_and_the_warnings(browser, run, language, texts):
    with opened(browser, report(run), language) as page:
        parent(page)
        lead = page.inner_text(".lead")
        assert [text for text in texts if text not in lead] == []
        box = page.locator(".headline:visible").bounding_box()
        assert box["y"] + box["height"] < 800
        text = page.inner_text("body")
        assert "<span" not in text
        assert ("no text for [reporting]" in text) == (language == "en")
        assert ("ORA 表之 [reporting]" in text) == (language == "zh-TW")
        assert ("Business Indicator" in text) == (language == "en")


def test_the_first_screen_counts_the_warnings_that_it_has_no_room_for(browser, run):
    count = len(run.findings)
    with opened(browser, report(run), "en") as page:
        assert page.locator(".warnings p").all_inner_texts()[3:] == [f"And {count - 3} more."]


def test_the_bridge_sums_as_shown(browser, run):
    with opened(browser, report(run)) as page:
        before, *steps, change, after = (amount(row[-1]) for row in rows_of(page, f"{parent(page)}-change tbody"))
    # In 2024 the window held 200m: 270m × ln(e − 1 + (300 / 270)^0.8).
    assert before == (270_000_000 * (D(1).exp() - 1 + (D(10) / 9) ** D("0.8")).ln()).quantize(D("0.01"))
    assert after == 270_000_000
    assert sum(steps) == change == after - before
    assert sum(map(bool, steps)) == 2


def test_with_no_earlier_close_it_says_so(browser, runs):
    with opened(browser, report(runs[0])) as page:
        assert "No earlier period has been closed." in page.inner_text(".lead")
        assert page.locator(".change").count() == 0


@pytest.mark.parametrize(("language", "others"), [("en", "Others (10)"), ("zh-TW", "其他 (10)")])
def test_a_figure_opens_its_events_with_an_exact_remainder(browser, run, language, others):
    with opened(browser, report(run), language) as page:
        page.click(f"{parent(page)}-losses .total td:nth-last-child(2) button")
        _, *rows, rest, total = rows_of(page, "#drill")
        assert rows[0][0] == "SECRET-29" and rows[0][2].startswith("extracts/loss_events.csv:")
        assert [amount(row[-1]) for row in rows] == [855_000 + 10_000 * number for number in range(29, 9, -1)]
        assert (rest, total[1]) == ([others, "9,000,000.00"], "30,000,000.00")
        page.keyboard.press("Escape")
        page.locator(".losses .total button:visible").first.click()
        assert rows_of(page, "#drill tbody")[0][0] == f"SECRET-BIG\nSECRET {MARKUP}"
        page.click("#drill-close")
        assert not page.is_visible("#drill")


def test_an_item_opens_its_accounts_and_names_a_command_that_works(browser, run, oprisk):
    with opened(browser, report(run)) as page:
        page.click(f"{choose(page, 'PARENT · Consolidated 合併')}-bi tr:has-text('Fee and commission income') button")
        rows = rows_of(page, "#drill tbody")
        command = shlex.split(page.inner_text("#drill-command"))
    # Neither the entity nor the activity that was divested is among them.
    assert [(row[1], row[3]) for row in rows] == [("PARENT", "2,000,000,000.00"), ("IMPOSED", "100,000,000.00")]
    explained = oprisk(*command[1:], "--workspace", run.workspace.root, "--json")
    assert D(explained.json["value"]) == 2_100_000_000


def test_an_account_is_shown_with_its_name(browser, demo_run):
    with opened(browser, report(demo_run)) as page:
        page.click("#scope-0-bi tr:has-text('Fee and commission income') button")
        assert all(re.fullmatch(r"\S+\n.*[a-z]{3}.*", row[0]) for row in rows_of(page, "#drill tbody"))


def test_each_kind_of_command_explains_the_figure_it_stands_under(options_run, run, oprisk):
    for each in (run, options_run):
        kinds = {key.split("/")[1]: drill for key, drill in embedded(each)["drills"].items()}
        for kind in kinds.keys() & {"gross", "recoveries", "excluded", "net_of_exclusions"}:
            command = shlex.split(kinds[kind]["command"])[1:]
            explained = oprisk(*command, "--workspace", each.workspace.root, "--json")
            assert D(explained.json["value"]) == amount(kinds[kind]["total"])


def test_every_drill_down_sums_to_its_figure(demo_run, run, options_run):
    for each in (demo_run, run, options_run):
        drills = embedded(each)["drills"]
        assert set(re.findall('data-drill="(.*?)"', report(each).read_text(encoding="utf-8"))) == set(drills) != set()
        for drill in drills.values():
            ends = {name: amount(text) for name, text in drill["ends"].items()}
            assert sum(amount(row[0]) for row in drill["rows"]) + sum(ends.values()) == amount(drill["total"])
            assert "unexplained" not in ends and abs(ends.get("rounding", 0)) <= D("0.11")


def test_rows_that_do_not_reach_a_figure_are_not_passed_off_as_others(run, tmp_path):
    run = copied(run, tmp_path / "bank")
    path = run.folder / "capital.json"
    path.write_text(path.read_text(encoding="utf-8").replace('"35000000000', '"35000000007'), encoding="utf-8")
    disclose([run])
    assert embedded(run)["drills"]["0/fee_income/0"]["ends"] == {"unexplained": "7.00"}


def test_the_matrix_follows_splits_and_the_largest_events_say_when_they_leave(browser, run):
    with opened(browser, report(run)) as page:
        scope = parent(page)
        totals = {row[0]: row[-1] for row in rows_of(page, f"{scope}-matrix tbody")}
        big, excluded, *_ = rows_of(page, f"{scope}-events tbody")
    assert totals == {
        "Retail banking": "179,430",
        "Agency services": "285",
        "Asset management": "285",
        "Total": "180,000",
    }
    without = 270_000 * (D(1).exp() - 1 + (D(1) / 6) ** D("0.8")).ln()
    assert big[2:] == ["2018 – 2021", "2028 – 2031", "150,000", f"{270_000 - without:,.0f}"]
    assert [excluded[0], *excluded[2:]] == ["SECRET-ROOT", "2017", "2027", "42,000", "Excluded"]


@pytest.mark.parametrize(
    ("entity", "said"),
    [
        ("PARENT", "grow by EUR 28.00 billion before it enters bucket 3. It stands EUR 1.00 billion above bucket 1."),
        ("ON_LIMIT", "grow by EUR 0.00 before it enters bucket 2."),
        ("HUGE", "It stands EUR 5.00 billion above bucket 2."),
        ("CAPPED", "the cap, which binds"),
    ],
)
def test_the_bi_is_placed_among_the_buckets(browser, run, entity, said):
    with opened(browser, report(run)) as page:
        assert said in page.inner_text(choose(page, f"{entity} · Solo 個體") + "-bi")


def test_the_methods_stand_side_by_side_with_their_working(browser, run):
    with opened(browser, report(run)) as page:
        scope = choose(page, "MODELLED · Solo 個體")
        figures = [row[2] for row in rows_of(page, f"{scope}-methods tbody")]
        assert figures[:3] == ["10,800", "13,500", "10,800"]  # 12%, 15% and 12% of 90m
        assert rows_of(page, f"{scope}-tsa tbody")[2] == ["Retail banking", *["90,000"] * 3, "12%", *["10,800"] * 3]
        assert rows_of(page, f"{scope}-ima tbody")[1][-3:] == ["3", "10", "30"]  # 5,000 × 0.002 × 300, and γ of 10
        ama = page.inner_text(f"{scope}-ama")
        topics = "Anderson–Darling", "SECRET-SCENARIO", "SECRET-WEAK", "SECRET-BAD", "Gaussian copula", "Allocation"
        assert [topic for topic in topics if topic not in ama] == []
        assert page.locator(f"{scope}-ama .qq").count() == 2
        refused = choose(page, "ON_LIMIT · Solo 個體")
        assert "The model gives no figure" in page.inner_text(f"{refused}-ama")


def test_the_reasons_follow_the_language_and_are_stored_in_english(browser, run):
    with opened(browser, report(run), "zh-TW") as page:
        ama = page.inner_text(choose(page, "MODELLED · Solo 個體") + "-ama")
        assert "採用：其 AIC" in ama and "否；保險人之信用評等為 BBB，未達 A 級" in ama and "lowest" not in ama
        lacking = page.inner_text(choose(page, "ON_LIMIT · Solo 個體") + "-methods")
        assert "IMA：" in lacking and "has no row" not in lacking
    stored = (run.folder / "approaches.json").read_text(encoding="utf-8")
    assert "the insurer is rated BBB, not A or better" in stored and "保險人" not in stored
    assert list(run.folder.rglob("reasons.json")) == []


def test_only_the_largest_scopes_are_detailed_and_all_are_listed(browser, options_run):
    with opened(browser, report(options_run), "en") as page:
        assert [text.split()[0] for text in page.locator("option").all_inner_texts()] == ["FLOORED", "HIGHER", "PART"]
        assert len(rows_of(page, "#scopes tbody")) == 5
        assert "held at the floor of 0.9" in page.inner_text(".lead")
        page.click("#scopes a:text('PART')")
        page.wait_for_selector("#scope-2-partial-asa")
        assert [row[-1] for row in rows_of(page, "#scope-2-calculation tbody")][1:5] == [
            "120.0",
            "−12.0",
            "5.3",
            "113.3",
        ]


@pytest.mark.parametrize("language", ["en", "zh-TW"])
def test_it_fits_a_phone_and_a4(browser, demo_run, language):
    with opened(browser, report(demo_run), language, width=360) as page:
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        page.emulate_media(media="print")
        page.set_viewport_size({"width": 688, "height": 800})  # A4 within its margins
        assert page.evaluate("document.documentElement.scrollWidth") == 688


def test_a_blocked_close_has_a_report_and_nothing_public(browser, tmp_path):
    bank = Bank()
    bank.simple("A", 100)
    line = bank.add("ledger", entity="A", date="2025-12-31", account=MARKUP, amount=5)
    run = bank.close(tmp_path)
    assert not (run.folder / "disclosure").exists() and not (run.folder / "auditor.xlsx").exists()
    with opened(browser, report(run)) as page:
        found = page.inner_text("#findings")
        assert "unmapped_account" in found and MARKUP in found and f"extracts/ledger.csv:{line}" in found
        assert f"All {len(run.controls)} controls" in page.inner_text("#controls")
        page.click("label[for=zh-TW]")
        assert page.inner_text("h1") == "本次結算遭阻擋"
        found = page.inner_text("#findings")
        assert f"科目 {MARKUP} 尚未對應" in found and "is not mapped" not in found

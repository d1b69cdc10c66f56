"""The standardised approach again, row by row in exact fractions, sharing no code with the product."""

import math
from collections import defaultdict
from datetime import date, timedelta
from fractions import Fraction

from tests.bank import DEBITS, ITEMS, month_end

ADDS = ("charge", "external_cost", "repair", "provision", "pending", "timing")
SUBTRACTS = ("provision_release", "recovery", "insurance_recovery")


class Reference:
    """Dates are ISO text, which sorts as they do. Accounts are named after their items."""

    def __init__(self, bank, on, *, year_end_month=12, rolling=False, higher_threshold=False):
        self.tables, self.on, self.higher_threshold = defaultdict(list, bank.tables), on, higher_threshold
        self.entities = {row["entity"]: row for row in bank.tables["entities"]}
        self.rates = {(row["currency"], row["date"][:7]): row for row in self.tables["fx_rates"]}
        month = int(on[5:7]) if rolling else year_end_month
        year = int(on[:4]) - (month_end(int(on[:4]), month) > on)
        self.ends = [month_end(year - back, month) for back in range(11)]

    def approved(self, kind):
        rows = sorted(self.tables["approvals"], key=lambda row: row["approved_on"])
        return {row["subject"]: row for row in rows if row["kind"] == kind and row["approved_on"] <= self.on}

    def lineage(self, entity):
        return [entity, *self.lineage(self.entities[entity].get("parent"))] if entity else []

    def has_joined(self, entity):
        return all(self.entities[each].get("acquired_on", "") <= self.on for each in self.lineage(entity))

    def sold_on(self, entity):
        return min(self.entities[each].get("divested_on", "9999") for each in self.lineage(entity))

    def scopes(self):
        for head in self.entities:
            if self.has_joined(head) and self.sold_on(head) > self.on:
                yield head, head, [head]
                family = [each for each in self.entities if head in self.lineage(each) and self.has_joined(each)]
                if len(family) > 1:
                    yield head + "+", head, family

    def years_back(self, day):
        return next((back for back in range(10) if self.ends[back + 1] < day <= self.ends[back]), None)

    def converted(self, row, entity, day, rate):
        currency = row.get("currency") or self.entities[entity].get("currency") or "EUR"
        return Fraction(row["amount"]) * (1 if currency == "EUR" else Fraction(self.rates[currency, day[:7]][rate]))

    def items(self, members, *, gross):
        activities = () if gross else self.approved("divested_activity")
        divested = [] if gross else [e for e in self.approved("divested_entity") if self.sold_on(e) <= self.on]
        kept = [member for member in members if not set(self.lineage(member)) & set(divested)]
        items = [dict.fromkeys(ITEMS, Fraction(0)) for _ in range(3)]
        for table, rate in (("ledger", "average"), ("balances", "closing")):
            for row in self.tables[table]:
                day, other, back = row["date"], row.get("counterparty"), self.years_back(row["date"])
                if row["entity"] not in kept or back not in (0, 1, 2) or day > self.sold_on(row["entity"]):
                    continue
                if len(members) > 1 and other in kept and day <= self.sold_on(other):
                    continue
                if row.get("activity") in activities or row["account"] == "excluded":
                    continue
                if table == "ledger" or day == self.ends[back]:
                    amount = self.converted(row, row["entity"], day, rate)
                    items[back][row["account"]] += amount if row["account"] in DEBITS else -amount
        return items

    def losses(self, members, years, threshold):
        """For each year: net, count, excluded, count excluded, and net of exclusions."""
        events = {row["event_id"]: row for row in self.tables["loss_events"]}
        root = {name: row.get("root_event_id") or name for name, row in events.items()}
        excluded = {root[name] for name in self.approved("loss_exclusion")}
        by_root = defaultdict(list)
        for row in self.tables["loss_postings"]:
            event, back = events[row["event_id"]], self.years_back(row["accounting_date"])
            sign = (row["kind"] in ADDS) - (row["kind"] in SUBTRACTS)
            if sign and event["entity"] in members and event.get("in_credit_rwa") != "yes" and back in range(years):
                amount = self.converted(row, event["entity"], row["accounting_date"], "average")
                by_root[root[row["event_id"]]].append((back, sign * amount))
        table = [[Fraction(0)] * 5 for _ in range(years)]
        for name, postings in by_root.items():
            if sum(amount for _, amount in postings) >= threshold:
                first = table[max(back for back, _ in postings)]
                first[1] += 1
                first[3] += name in excluded
                for back, amount in postings:
                    table[back][0] += amount
                    table[back][2 if name in excluded else 4] += amount
        return table

    def figures(self, head, members):
        items = self.items(members, gross=False)
        ildc, sc, fc = components(items)
        bi, billion = ildc + sc + fc, 10**9
        bucket = 1 if bi <= billion else 2 if bi <= 30 * billion else 3
        bic = Fraction(12 * bi + 3 * max(bi - billion, 0) + 3 * max(bi - 30 * billion, 0), 100)

        entity = self.entities[head]
        starts = [(date.fromisoformat(end) + timedelta(1)).isoformat() for end in self.ends[1:]]
        years = sum(entity.get("loss_data_from", "9999") <= start for start in starts)
        lower, higher = (self.losses(members, years, threshold) for threshold in (20_000, 100_000))
        used = higher if self.higher_threshold and bucket > 1 else lower
        average = sum(year[4] for year in used) / years if years else None
        formula = math.log(math.e - 1 + float(15 * average / bic) ** 0.8) if years else 1

        if head in self.approved("imposed_ilm"):
            ilm, reason = float(self.approved("imposed_ilm")[head]["value"]), "imposed"
        elif bucket == 1:
            ilm, reason = 1, "bucket_1"
        elif entity.get("loss_data_qualified") == "no":
            ilm, reason = 1, "data_not_qualified"
        elif years < 5:
            ilm, reason = max(1, formula) if head in self.approved("short_history") else 1, "short_history"
        else:
            ilm, reason = formula, "formula"
        bi_gross = sum(components(self.items(members, gross=True)))
        exact = {"ildc": ildc, "sc": sc, "fc": fc, "bi": bi, "bi_gross": bi_gross, "bic": bic, "average_loss": average}
        facts = {"bucket": bucket, "loss_years": years, "ilm_reason": reason}
        return {"exact": exact, "facts": facts, "ilm": ilm, "items": items, "losses": (lower, higher)}


def components(years):
    def average(measure):
        return sum(map(measure, years)) / 3

    def item(name):
        return average(lambda year: year[name])

    net_interest = average(lambda year: abs(year["interest_income"] - year["interest_expense"]))
    ildc = min(net_interest, Fraction(225, 10_000) * item("interest_earning_assets")) + item("dividend_income")
    sc = max(item("other_operating_income"), item("other_operating_expense"))
    sc += max(item("fee_income"), item("fee_expense"))
    return ildc, sc, average(lambda year: abs(year["trading_book_pnl"]) + abs(year["banking_book_pnl"]))


def cents(amount):
    """Half away from zero, as text."""
    whole = math.floor(abs(amount) * 100 + Fraction(1, 2))
    return f"{'-' if amount < 0 and whole else ''}{whole // 100}.{whole % 100:02}"

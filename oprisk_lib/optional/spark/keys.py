"""Clean and check the keys of a part's totals in DuckDB, by the same rules as the rest of `extracts.reading`."""

from collections.abc import Callable
from functools import partial

from pyspark.sql import functions as f

from oprisk_lib import duck
from oprisk_lib.extracts.reading import profile
from oprisk_lib.extracts.reading.cells import Field
from oprisk_lib.extracts.reading.conversion import faults_of, message_of
from oprisk_lib.extracts.reading.plan import Plan, with_values
from oprisk_lib.extracts.reading.problems import MOST_EXAMPLES
from oprisk_lib.extracts.reading.rewriting import rewritten_fields
from oprisk_lib.messages import Message
from oprisk_lib.optional.spark.lookups import plan_for
from oprisk_lib.optional.spark.rows import Fault, TypedPart, blank_in
from oprisk_lib.optional.spark.settings import KEYS


def clean(part: TypedPart, totals: str, table: str) -> list[tuple[str, Fault]]:
    """Make `table` of the query `totals`, whose KEYS are bytes, adding `value_<key>` for each.

    Return the faults that the keys have, each with the condition of a total that shows it.
    """
    layout, db = part.layout, part.reader.db
    fields = [
        cell for cell in rewritten_fields(layout, part.reader.settings) if cell.name in KEYS or cell.kind == "misfit"
    ]
    carriers = {at: name for name, at in layout.roles.items() if name in KEYS}  # captured keys share a cell
    texts = [
        f"replace(coalesce(try(decode({name})), {name}::varchar), chr(0), '') as c{at}" for at, name in carriers.items()
    ]
    absent = [f"null::varchar as value_{name}" for name in KEYS if name not in {cell.name for cell in fields}]
    rows = f"select {', '.join(['*', *texts, *absent])} from ({totals})"
    rows = f"select *, {', '.join(f'{cell.source} as {cell.raw}' for cell in fields)} from ({rows})"
    plan = plan_for(part.reader, layout, profile.of_query(db, rows, fields))
    db.execute(f"create table {table} as {with_values(rows, plan.rules.values())}")

    def fault(cell: Field, check: str, where: str, message: Callable[[str], Message]) -> tuple[str, Fault] | None:
        """Describe a fault by the keys of each file's first faulty totals, which hold its first faulty lines."""
        name = cell.name if cell.position is None else carriers[cell.position]
        first = f"min_by(coalesce({name}, ''::blob), coalesce(source_line, 0), {MOST_EXAMPLES})"
        query = (
            f"select {first} from {table} where kept and ({where}) group by file order by file limit {MOST_EXAMPLES}"
        )
        if not (values := {value for (listed,) in db.execute(query).fetchall() for value in listed}):
            return None
        is_among = f.coalesce(name, f.lit("")).cast("binary").isin(*map(bytearray, values))
        return where, Fault(check, is_among, message, f.col(name), is_of_row=check != "ambiguous_form")

    found = [
        fault(cell, check, where, partial(_message, plan, cell, check))
        for (cell, check), where in faults_of(plan).items()
    ]
    for doubt in plan.problems.findings(part.reader.settings):  # only a business line can have two meanings
        [cell] = (cell for cell in fields if cell.name == "business_line")
        [(text,)] = db.execute(f"select {cell.raw} from {table} where line = {doubt.line}").fetchall()
        where = f"{cell.raw} = {duck.literal(text)}"
        found.append(fault(cell, doubt.check, where, partial(lambda message, _: message, doubt.text)))
    return [*filter(None, found)]


def _message(plan: Plan, cell: Field, check: str, text: str) -> Message:
    return blank_in(cell) if check == "missing_value" else message_of(plan, cell, check, text)

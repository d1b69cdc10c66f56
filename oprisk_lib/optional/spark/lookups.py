"""Dates written as text, and debit or credit marks, have few distinct values.

Spark lists those, the readers of `extracts.reading` decide each here, and Spark joins the answers back.
"""

from dataclasses import dataclass, replace

import pyarrow as pa
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as f

from oprisk_lib.extracts.reading import dates, profile
from oprisk_lib.extracts.reading.cells import Field
from oprisk_lib.extracts.reading.grid import Grid, Job
from oprisk_lib.extracts.reading.layout import Layout
from oprisk_lib.extracts.reading.plan import Plan, make_plan, with_values
from oprisk_lib.extracts.reading.problems import Problems
from oprisk_lib.messages import Message


@dataclass(frozen=True)
class Lookup:
    table: DataFrame  # `known_<name>`, with its `value_<name>` and `blank_<name>`
    advice: Message
    doubts: dict[str, Message]  # a value that can be read in two ways, with what to say
    reading: dict[str, str]


def without_time(text: Column) -> Column:
    return f.when(f.length(text) > 10, f.regexp_replace(text, dates.TIME, "$1$2")).otherwise(text)


def plan_for(reader: Job, layout: Layout, seen: profile.Profile) -> Plan:
    return make_plan(reader, Grid(layout, Problems(), {}), seen, is_sample=False)


def look_up(rows: DataFrame, cell: Field, layout: Layout, reader: Job) -> Lookup:
    """`rows` has the texts, never null, under the field's `raw` name."""
    commonest = rows.groupBy(cell.raw).count().orderBy(f.desc("count"), cell.raw).limit(profile.DISTINCT_VALUES)
    texts = [row[0] for row in commonest.collect()]
    listed = replace(cell, position=0, constant=None, expression=None)
    reader.db.register("texts", pa.table({cell.raw: pa.array(texts, pa.string()), "line": range(len(texts))}))
    plan = plan_for(reader, layout, profile.of_query(reader.db, "select *, true as kept from texts", [listed]))
    rule = plan.rules[listed]
    known = reader.db.sql(f"""
        select {cell.raw} as known_{cell.name}, {cell.value}, {rule.blank} as blank_{cell.name}
        from ({with_values("from texts", [rule])})
    """).to_arrow_table()
    doubts = {texts[finding.line or 0]: finding.text for finding in plan.problems.findings(reader.settings)}
    return Lookup(f.broadcast(rows.sparkSession.createDataFrame(known)), rule.advice, doubts, plan.reading)

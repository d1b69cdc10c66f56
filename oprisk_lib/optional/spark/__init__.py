"""Gate and total the ledger on Spark. Nothing here is public; docs/spark.md describes the settings.

`settings`, `landing` and `totals` run in the close's process and never import Spark. The rest runs in `worker`.
"""

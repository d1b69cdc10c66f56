"""Find the dbt project, the suites and the DAGs. They are inside an installed package, or beside it in a checkout."""

from pathlib import Path
from typing import Literal

PACKAGE = Path(__file__).resolve().parent


def resource(name: Literal["dags", "dbt_project", "expectations"]) -> Path:
    return PACKAGE / name if (PACKAGE / name).is_dir() else PACKAGE.parent / name

import re
import subprocess
import sys
from pathlib import Path

import pytest
from pydantic import ValidationError

from oprisk_lib import ama
from oprisk_lib.optional.ama.settings import AmaSettings

ROOT = Path(__file__).parents[2]


def test_settings_load_no_numerics_and_the_model_loads_few():
    script = """
import sys
from oprisk_lib.optional.ama.settings import AmaSettings
from oprisk_lib.ama import AmaInputs, AmaResult
AmaSettings()
assert not {"numpy", "scipy"} & set(sys.modules)
from oprisk_lib.ama import ama_capital
assert not {"scipy.stats", "scipy.optimize", "pandas"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)


def test_every_public_name_loads():
    assert [getattr(ama, name).__name__ for name in ama.__all__] == ama.__all__
    assert not hasattr(ama, "missing")


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"treshold": 1}, "Extra inputs"),
        ({"collection_threshold": 0}, "greater than 0"),
        ({"copula": "t", "correlation": 0.2}, "correlation_approval"),
        ({"copula": "t", "correlation_approval": "letter 7"}, "needs both"),
        ({"correlation": 0.2}, "no effect without a copula"),
        ({"correlations": [{"between": ["fraud", "retail_banking"], "value": 0}]}, "'fraud' is not"),
        ({"bootstrap_samples": 49}, "50 or more"),
        ({"partial_use": {"method": "bia"}}, "name the business_lines or entities"),
        ({"partial_use": {"method": "bia", "business_lines": ["retail"]}}, "not a business line"),
    ],
)
def test_bad_settings_say_what_to_do(given, words):
    with pytest.raises(ValidationError, match=words):
        AmaSettings(**given)


def test_the_manual_names_every_setting_and_finding_and_its_examples_run():
    manual = (ROOT / "docs/ama.md").read_text(encoding="utf-8")
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "oprisk_lib/ama").glob("*.py"))
    names = {*AmaSettings.model_fields, *re.findall(r'"(ama_\w+)"', source)}
    assert not [name for name in names if f"`{name}`" not in manual]
    exec("\n".join(re.findall(r"```python\n(.*?)```", manual, re.DOTALL)), {})

"""What the docs and the DAG files of earlier releases import. Users copied those, so no name here may go or move."""

from importlib import import_module

import pytest

RELEASED = {
    "oprisk_lib": "close CloseResult ScopeResult Finding OpriskError UsageError DataError",
    "oprisk_lib.ama": """
        Activity Adjustment AmaInputs AmaResult AmaSettings AnnualLoss ExternalLoss GeneralizedPareto InsurancePolicy
        InternalLoss LogLogistic Lognormal NegativeBinomial Poisson Scenario Spliced Truncated Weibull ama_capital
        annual_loss fit_severity
    """,
    "oprisk_lib.ama.inputs": "Activity Adjustment AmaInputs ExternalLoss InsurancePolicy InternalLoss Scenario",
    "oprisk_lib.ama.results": """
        AdjustmentUse Allocation AmaResult Cell Diversification ExternalUse FrequencyFit Insurance Interval LeftOut
        Measure PolicyUse QQPoint ScenarioUse SeverityFit Step TailBand Unit
    """,
    "oprisk_lib.capital": """
        BusinessIndicator ImaCell YearItems asa bia bic bucket business_indicator ilm ima loss_component tsa
    """,
    "oprisk_lib.cli": "main",
    "oprisk_lib.errors": "DataError UsageError",
    "oprisk_lib.publishing": "publish Publication versions_of Version",
    "oprisk_lib.resources": "resource",
    "oprisk_lib.rules": "load_rules Rules",
    "oprisk_lib.scheduling.approvals": "act_on claim request run_asked_for",
    "oprisk_lib.scheduling.closes": "advance choose_period extracts_are_in open_run start verdict",
    "oprisk_lib.scheduling.deployment": "APPROVE PASSED_CLOSE REJECT STAGE_NAMES open_workspace read_deployment",
    "oprisk_lib.scheduling.notifying": "build notify",
    "oprisk_lib.taxonomy": "label terms",
}


@pytest.mark.parametrize("module", RELEASED)
def test_a_released_import_still_works(module):
    imported = import_module(module)
    assert [name for name in RELEASED[module].split() if not hasattr(imported, name)] == []

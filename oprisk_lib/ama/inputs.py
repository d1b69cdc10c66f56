"""These are the public dataclasses of the AMA model's inputs."""

from oprisk_lib.optional.ama.inputs import (
    Activity,
    Adjustment,
    AmaInputs,
    ExternalLoss,
    InsurancePolicy,
    InternalLoss,
    Scenario,
)

__all__ = ["Activity", "Adjustment", "AmaInputs", "ExternalLoss", "InsurancePolicy", "InternalLoss", "Scenario"]

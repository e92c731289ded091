"""The direct method's settings."""

from dataclasses import dataclass

from pmrn_core.methods.assumptions import first_age_option
from pmrn_core.methods.covariates.settings import WithCovariates
from pmrn_core.methods.direct.cells import joint_option


@dataclass(frozen=True, kw_only=True)
class DirectSettings(WithCovariates):
    joint: bool = joint_option()
    first_age: int | None = first_age_option()

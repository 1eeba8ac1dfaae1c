"""Coefficients, band edges and names. Their rows are in `warehouse/constants/`."""

from schemas.base import Table, optional


class Constants(Table):
    """One row per named coefficient or threshold."""

    __table__ = "model.constants"
    __key__ = ("name",)

    name: str
    value: float
    citation: str


class Methods(Table):
    """One row per method of estimation."""

    __table__ = "model.methods"
    __key__ = ("method",)

    method: str
    preference: int
    method_label: str
    source_kind: str = optional()
    is_yearly: int
    is_calendar_year: int
    smoothed_from: str = optional()
    pooling_order: int = optional()
    description: str
    citation: str


class ParityModels(Table):
    """One row per parity model, with the coefficients used until it is calibrated."""

    __table__ = "model.parity_models"
    __key__ = ("method",)

    method: str
    gives: str
    intercept: float
    slope: float
    caution: str = optional()


class ProfileTypes(Table):
    """One row per profile: the signs that define it, and its name."""

    __table__ = "model.profile_types"
    __key__ = ("profile",)

    profile: int
    marital_fertility_sign: int
    marriage_sign: int
    gap_sign: int
    profile_name: str


class TfrBands(Table):
    """One row per band of TFR. A band includes its lower edge."""

    __table__ = "model.tfr_bands"
    __key__ = ("band_number",)

    band_number: int
    tfr_band: str
    lower_edge: float
    upper_edge: float = optional()


class CensusBiases(Table):
    """One row per census and state whose TFR is more than a tenth from the official one."""

    __table__ = "model.census_biases"
    __key__ = ("census_year", "state_id")

    census_year: int
    state_id: str
    ratio: float
    citation: str

"""The history of estimates, which no rebuild could make again."""

from datetime import datetime

from schemas.base import RESULT_KEY, Results, optional


class Revisions(Results):
    """One row per estimate that a recent run moved."""

    __table__ = "meta.revisions"
    __key__ = ("run_id", *RESULT_KEY, "method")

    method: str
    run_id: str
    command: str
    started_at: datetime
    level: str
    state: str = optional()
    district: str = optional()
    previous_tfr: float = optional()
    tfr: float = optional()
    previous_tmfr: float = optional()
    tmfr: float = optional()
    previous_profile: int = optional()
    profile: int = optional()
    crossed_replacement: str = optional()

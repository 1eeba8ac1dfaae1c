"""Runs a table's Pandera checks and returns every failure."""

from dataclasses import dataclass

import polars as pl
from pandera.config import ValidationDepth, config_context
from pandera.errors import SchemaErrors

from schemas.base import Table

DUPLICATE = "unique_key"
MISSING = "not_nullable"


@dataclass(frozen=True)
class Violation:
    index: int
    column: str | None
    check: str


def violations(table: type[Table], frame: pl.DataFrame) -> list[Violation]:
    """Failures by row index, for a frame that `table.conform` has shaped."""
    # Forced on, because an environment variable can otherwise switch Pandera off.
    with config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
        try:
            table.validate(frame, lazy=True)
        except SchemaErrors as errors:
            cases = errors.failure_cases.select("index", "column", "check")
            if cases["index"].null_count():
                raise  # a check itself broke, which is no fault of the data
            return [
                Violation(index, None if check == DUPLICATE else column, check)
                for index, column, check in cases.iter_rows()
            ]
    return []

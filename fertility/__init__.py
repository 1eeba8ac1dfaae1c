"""District fertility from published tables, surveys and censuses. See docs/python.md.

These names are the whole Python interface. Every other module is internal, and may change.
"""

from typing import TYPE_CHECKING

from fertility._warehouse import LoadResult, RefreshResult, Warehouse
from warehouse.errors import FertilityError

__all__ = ["FertilityError", "LoadResult", "RefreshResult", "Warehouse", "survey_rates"]

if TYPE_CHECKING:
    from fertility._survey_rates import survey_rates
else:

    def __getattr__(name: str) -> object:
        """`survey_rates` needs Polars and NumPy, which would slow the start of every command."""
        if name != "survey_rates":
            raise AttributeError(f"module 'fertility' has no attribute {name!r}")
        from fertility._survey_rates import survey_rates

        return survey_rates

"""District fertility from published tables, surveys and censuses. See docs/python.md.

These names are the whole Python interface. Every other module is internal, and may change.
"""

from fertility._warehouse import LoadResult, RefreshResult, Warehouse
from warehouse.errors import FertilityError

__all__ = ["FertilityError", "LoadResult", "RefreshResult", "Warehouse"]

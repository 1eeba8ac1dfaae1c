"""A combination reads no file."""

from etl.kinds.combine import CombineOptions
from etl.kinds.contract import Loaded, Request

TABLES = ()


def read(request: Request[CombineOptions]) -> Loaded:
    return Loaded({}, rows_read=0)

import weakref

import numpy as np
import polars as pl
import pytest

from schemas.survey import SUMS, SurveySums
from warehouse import definitions, frames
from warehouse.connection import connect, values
from warehouse.errors import FertilityError


@pytest.fixture
def connection(tmp_path):
    with connect(tmp_path / "copy.duckdb", read_only=False) as connection:
        connection.begin()
        definitions.create_tables(connection)
        yield connection


def sums(amounts, cells):
    return pl.DataFrame(dict.fromkeys(SUMS, amounts)).with_columns(
        cell=pl.Series(cells), dataset=pl.lit("d"), age_start=15
    )


def test_the_connection_does_not_hold_on_to_inserted_rows(connection):
    amounts = np.ones(3)
    alive, rows = weakref.ref(amounts), sums(amounts, [0, 1, 2])
    frames.insert(connection, SurveySums, rows)
    del amounts
    assert alive() is not None  # the frame shares the array, or this test would say nothing
    del rows
    assert alive() is None
    assert values(connection, "select sum(births) from source.survey_sums") == [3]


def test_a_users_table_is_not_taken_for_the_incoming_rows(connection):
    connection.execute("create table incoming as select 99 as births")
    frames.insert(connection, SurveySums, sums([2.0], [0]))
    assert values(connection, "select births from source.survey_sums") == [2]
    assert values(connection, "from incoming") == [99]


def test_one_repeated_key_among_many_is_named(connection):
    cells = [*range(50_000), 31_416]
    with pytest.raises(FertilityError, match="two rows for dataset d, cell 31416, age_start 15"):
        frames.insert(connection, SurveySums, sums(np.ones(len(cells)), cells))

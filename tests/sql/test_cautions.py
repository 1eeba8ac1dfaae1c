"""Each part of a caution stands alone, appears once, and names at most one source."""

import polars as pl

from etl.transforms.cautions import of_dataset, passed_on
from warehouse.views import mart_views

DOUBTS = ("--caution", "provisional", "--caution", "small sample: 9 women")


def test_a_benchmarks_doubts_keep_its_name_through_a_change(warehouse):
    official = "state,year,tfr\nA,2022,2.1\nA,2024,1.9\n"
    warehouse.load("estimates", official, *DOUBTS, dataset="srs")
    shared = ("--caution", "read from a chart")
    old = ("--period", 2011, "--caution", "boundaries of 2001", *shared)
    warehouse.load("estimates", "state,tfr\nA,3\n", *old, dataset="old")
    new = ("--period", 2023, "--benchmark", "srs", "--caution", "unaudited", *shared)
    warehouse.load("estimates", "state,tfr\nA,2.1\n", *new, dataset="new")
    change = warehouse.one(
        "tfr_changes", earlier_dataset="old", dataset="new", method="benchmarked", level="state"
    )
    assert sorted(part for part in change["caution"].split("; ") if part.endswith(")")) == [
        "boundaries of 2001 (in the dataset old)",
        "provisional (in the benchmark srs)",
        "read from a chart (in both datasets)",
        "small sample: 9 women (in the benchmark srs)",
        "unaudited (in the dataset new)",
    ]


def test_every_part_is_named_once():
    caution = "a: b; c (in the benchmark srs); printed as (4)"
    expected = ["a: b (in the dataset x)", "c (in the benchmark srs)"]
    expected.append("printed as (4) (in the dataset x)")
    assert passed_on(caution, "dataset x") == expected
    column = pl.DataFrame({"caution": [caution, None]}).select(of_dataset(pl.col("caution"), "x"))
    assert column.to_series().to_list() == ["; ".join(expected), None]


def test_no_view_repeats_or_nests_a_part(everything):
    for name in mart_views():
        if "caution" not in [c["column_name"] for c in everything.sql(f"describe mart.{name}")]:
            continue
        for row in everything.sql(
            f"select distinct caution from mart.{name} where caution is not null"
        ):
            parts = row["caution"].split("; ")
            assert len(set(parts)) == len(parts), (name, parts)
            for part in parts:
                assert part.strip(), (name, parts)
                assert max(part.count(": "), part.count("(in ")) < 2, (name, part)

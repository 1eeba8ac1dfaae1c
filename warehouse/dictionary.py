"""The data dictionary, read from the comments in the database."""

import difflib
from collections.abc import Iterable
from itertools import groupby

import polars as pl

from warehouse import frames
from warehouse.connection import Connection
from warehouse.errors import OptionError
from warehouse.views import mart_views

# The views that most users need, by the question that each answers.
DASHBOARD = {
    "latest": "What is each area's fertility now, and how sure is that?",
    "trends": "How has it moved year by year, and how likely is it to be below replacement?",
    "births": "How many women and births should an area plan for?",
    "profiles": "Does an area differ from the country through marriage, or fertility within it?",
    "indicators": "What do surveys and fact sheets say of contraception, marriage and the like?",
    "areas": "Which areas are there, to join the other views on `area_id`?",
    "sources": "Where does each dataset come from?",
}


def chosen_views(names: Iterable[str]) -> list[str]:
    """The views that these names stand for, or all if none is given."""
    known = [*mart_views()]
    given = [name.strip().removeprefix("mart.").replace("-", "_") for name in names]
    if unknown := [name for name in given if name not in (*known, "dashboard")]:
        close = difflib.get_close_matches(unknown[0], [*known, "dashboard"], n=1)
        remedy = (
            f"Perhaps {close[0]}?" if close else f"Choose dashboard, or of: {', '.join(known)}."
        )
        raise OptionError(f"There is no view {unknown[0]!r}. {remedy}")
    given += DASHBOARD if "dashboard" in given else ()
    return [name for name in known if name in given or not given]


def columns(connection: Connection) -> pl.DataFrame:
    """One row per column of the product's own mart views."""
    return frames.query(
        connection,
        """
        select views.view_name as view, views.comment as view_description,
            columns.column_name as "column", lower(columns.data_type) as type,
            columns.comment as description
        from duckdb_views() as views
        join duckdb_columns() as columns on views.view_oid = columns.table_oid
        where views.database_name = current_database() and views.schema_name = 'mart'
            and views.view_name in ?
        order by views.view_name, columns.column_index
        """,
        [*mart_views()],
    )


def citations(connection: Connection) -> pl.DataFrame:
    return frames.query(
        connection,
        """
        select 'dataset' as cites, dataset as name, kind as description, citation from mart.sources
        union all
        select 'method', method, description, citation from mart.methods
        where method in (select method from mart.estimates)
        order by all
        """,
    )


def as_markdown(connection: Connection) -> str:
    """Each view's columns by name, and then each column once, since a name has one meaning."""
    rows = columns(connection)
    lines = [
        "# Data dictionary",
        "",
        "Generated from the database by `fertility table dictionary`.",
        "",
        "## Start here",
        "",
        "These views answer most questions. `export` and `publish` take them alone with "
        "`--view dashboard`.",
        "",
        "| View | Answers |",
        "|---|---|",
        *(f"| [`mart.{name}`](#mart{name}) | {asked} |" for name, asked in DASHBOARD.items()),
        "",
        "For every method's own figures, see [`mart.estimates`](#martestimates).",
        "",
        "## Views",
    ]
    for (view, about), own in groupby(rows.iter_rows(), key=lambda row: row[:2]):
        lines += [
            "",
            f"### mart.{view}",
            "",
            about or "",
            "",
            ", ".join(f"`{row[2]}`" for row in own),
        ]
    lines += ["", "## Columns", "", "| Column | Type | Meaning |", "|---|---|---|"]
    meanings = rows.group_by("column", "description").agg(pl.col("type").unique().sort())
    for name, meaning, types in meanings.sort("column").iter_rows():
        lines.append(f"| `{name}` | {' or '.join(types)} | {meaning} |")
    return "\n".join(lines) + "\n"

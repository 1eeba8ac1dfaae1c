"""Derives a dataset's results from its stored inputs. No source file is read here."""

import polars as pl

from etl import kinds
from etl.kinds.contract import Stored
from etl.places.gazetteer import Alias, Gazetteer
from schemas import catalog
from schemas.estimates import Estimates
from schemas.meta import Notes
from schemas.places import Aliases, Areas, DatasetAreas
from warehouse import frames, provenance
from warehouse.connection import Connection, values
from warehouse.provenance import Source
from warehouse.views import method_views

# Options that name another dataset, and the kind of source that it must have.
DEPENDENCIES = {"calibration": "calibration", "mortality": "mortality", "covariate": None}
# These describe areas without giving results for them.
LOOKUP_TABLES = ("source.boundaries", "source.mortality")


def needs(source: Source) -> list[tuple[str, str]]:
    """Each option of the source that names another dataset, with that dataset."""
    given = {option: source.options.get(option) or [] for option in DEPENDENCIES}
    return [
        (option, name)
        for option, names in given.items()
        for name in ([names] if isinstance(names, str) else names)
    ]


def gazetteer(connection: Connection) -> Gazetteer:
    rows = frames.read(connection, Aliases).select(Alias._fields).sort(Alias._fields)
    return Gazetteer(Alias(*row) for row in rows.iter_rows())


def identify_again(connection: Connection) -> None:
    places = gazetteer(connection)
    for table in catalog.tables("source."):
        if "area_id" in table.column_types():
            rows = places.identify(frames.read(connection, table))
            frames.delete(connection, table)
            frames.insert(connection, table, rows)


def rebuild(connection: Connection, changed: set[str]) -> None:
    """Rebuilds these datasets, and after them those that use them."""
    sources, places = provenance.sources(connection), gazetteer(connection)
    stale = set(changed)
    while more := {s.dataset for s in sources if stale & {n for _, n in needs(s)}} - stale:
        stale |= more
    # What a boundary file fails to match depends on every other dataset.
    connection.execute("delete from model.notes where kind = 'boundaries'")
    for table in catalog.tables("model."):
        if "dataset" in table.column_types():
            connection.execute(f"delete from {table.__table__} where dataset in ?", [[*stale]])
    _name_areas(connection, stale)
    # Kind by kind, since a later kind may use an earlier one of any dataset.
    for kind in kinds.KINDS:
        if kind == "survey":
            _gather_estimates(connection, stale, sources, before_surveys=True)
        for source in sources:
            if source.kind == kind and (source.dataset in stale or kind == "boundaries"):
                _derive(connection, source, places)
    _gather_estimates(connection, stale, sources, before_surveys=False)
    for dataset in sorted(stale):
        _note_missing_reference(connection, dataset, sources)


def _derive(connection: Connection, source: Source, places: Gazetteer) -> None:
    if derive := getattr(kinds.module(source.kind), "derive", None):
        stored = Stored(connection, source.dataset, source.options, places)
        derive(stored)
        notes = pl.DataFrame({"notes": stored.notes}).with_row_index("note_number", 1)
        stored.write(Notes, notes.with_columns(kind=pl.lit(source.kind)))


def _gather_estimates(
    connection: Connection, datasets: set[str], sources: list[Source], *, before_surveys: bool
) -> None:
    if before_surveys:  # only what a survey will read as its covariate
        datasets = datasets & {s.options.get("covariate", "") for s in sources}
    if not datasets:
        return
    connection.execute("delete from model.estimates where dataset in ?", [[*datasets]])
    every_method = " union all by name ".join(f"select * from {view}" for view in method_views())
    rows = frames.query(
        connection,
        f"select * from ({every_method}) where dataset in ? "
        "order by dataset, method, area_id, breakdown, subgroup, period",
        [*datasets],
    )
    frames.insert(connection, Estimates, rows)


def _name_areas(connection: Connection, datasets: set[str]) -> None:
    """Each area gets the spelling that its dataset uses most."""
    named = " union all ".join(
        f"select dataset, area_id, state_id, state, district from {table.__table__}"
        for table in catalog.tables("source.")
        if "area_id" in table.column_types() and table.__table__ not in LOOKUP_TABLES
    )
    areas = frames.query(
        connection,
        f"""
        with named as (
            select *, count(*) as uses from ({named}) where dataset in ? group by all
        ),
        states as (
            select dataset, state_id, first(state order by uses desc, state) as state
            from (select dataset, state_id, state, sum(uses) as uses from named group by all)
            where state_id is not null group by all
        ),
        districts as (
            select distinct on (dataset, area_id) dataset, area_id, state_id, district
            from named where district is not null order by uses desc, district, state_id
        )
        select distinct dataset, 'country' as area_id, 'country' as level from named
        union all by name select *, state_id as area_id, 'state' as level from states
        union all by name
        select *, 'district' as level from districts join states using (dataset, state_id)
        order by dataset, area_id
        """,
        [*datasets],
    )
    frames.insert(connection, DatasetAreas, areas)
    frames.delete(connection, Areas)
    # Where datasets differ, a name not in capitals wins, and then the state that the id names.
    connection.execute(
        """
        insert into model.areas by name
        select distinct on (area_id) * exclude (dataset) from model.dataset_areas
        order by area_id, not starts_with(area_id, 'district:' || state_id[7:] || '/'),
            state = upper(state), dataset
        """
    )


def _note_missing_reference(connection: Connection, dataset: str, sources: list[Source]) -> None:
    kind = next(
        (s.kind for s in sources if s.dataset == dataset and s.kind in ("estimates", "parity")), ""
    )
    lacking = kind and values(
        connection,
        """
        select method from model.decompositions
        where dataset = ? and comparison = 'country' and tmfr * prop_married is not null
        group by method having count(reference_tmfr * reference_prop_married) = 0 order by method
        """,
        dataset,
    )
    if lacking:
        note = (
            f"{' and '.join(lacking)} has no profiles, as there is no national reference. Add a "
            "row for the country, or load again with --reference-tmfr and --reference-married."
        )
        row = {"dataset": dataset, "kind": kind, "note_number": 0, "notes": note}
        frames.insert(connection, Notes, pl.DataFrame([row]))

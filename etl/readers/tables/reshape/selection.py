"""Keeps the rows of one country and one variant, down to its districts."""

import re

from etl.places import countries
from etl.places.gazetteer import suggestion
from etl.places.names import key
from etl.readers import ages, numbers
from etl.readers.problems import shown
from etl.readers.tables import labels
from etl.readers.tables.known_places import country_name, is_country
from etl.readers.tables.layout import squeeze
from etl.readers.tables.reshape.table import Record, Table
from warehouse.errors import FertilityError, some

BELOW_DISTRICTS = r"sub\W?dis(tric)?t+|tehsil|tahsil|taluka?|(cd )?block|town|village|ward"


def one_country(table: Table, wanted: str | None) -> None:
    if not (table.has("country") or "country" in table.header.fixed):
        return
    spelt: dict[str, str] = {}
    for record in table.records:
        text = record.text("country")
        if numbers.is_error(text):
            table.complain(record, "country", numbers.ERROR_REMEDY)
        elif text not in spelt and _is_name(text) and any(map(numbers.is_figure, record.row)):
            spelt[text] = labels.unmarked(text)[0]
    held = {key(country_name(name)): name for name in spelt.values()}
    label = table.header.sheet.label
    if not countries.named(wanted):  # it may only name the row of the national figures
        if len(held) > 1:
            raise FertilityError(
                f"{label} holds {len(held)} countries: {some(list(held.values()))}. "
                "Choose one with --country."
            )
        name = next(iter(held.values()), "")
        is_name = len(name) > 3 or is_country(country_name(name))
        table.country = country_name(name) if is_name and not (name.isdecimal() or wanted) else None
        return
    chosen = _coded(table, str(wanted)) or str(wanted)
    if key(country_name(chosen)) not in held:
        if len(held) > 1 or any(is_country(country_name(name)) for name in held.values()):
            raise FertilityError(
                f"{label} has no rows for {wanted}{suggestion(chosen, held.values())}. "
                f"Give --country one of: {some(list(held.values()), 20)}."
            )
        for record in table.records if held else ():
            record.doubts += (
                f"the file's country, {record.text('country')}, is taken as {wanted}",
            )
    elif len(held) > 1:
        same = key(country_name(chosen))
        own = {text for text, name in spelt.items() if key(country_name(name)) == same}
        table.records = [record for record in table.records if record.text("country") in own]
        table.notes.append(f"{label}: read {held[same]}, and not the {len(held) - 1} other(s).")


def _is_name(text: str) -> bool:
    return not numbers.is_missing(text) and (not labels.is_total(text) or is_country(text))


def _coded(table: Table, code: str) -> str | None:
    """The country that has this code in a column such as ISO3_code."""
    columns = table.header.columns
    coded = [c.position for c in columns if re.match(r"iso|countrycode", squeeze(c.title))]
    for record in table.records if coded else ():
        if any(shown(record.row[at]) == code.upper() for at in coded if at < len(record.row)):
            return record.text("country")
    return None


def one_variant(table: Table) -> None:
    """World Population Prospects has estimates, and then projections in several variants."""
    if not table.has("variant"):
        return

    def variant(record: Record) -> str:
        return record.text("variant").casefold().removesuffix(" variant")

    present = set(map(variant, table.records))
    if chosen := next((name for name in ("estimates", "medium") if name in present), None):
        table.keep(lambda record: variant(record) == chosen, "the variants", "variant")
    if chosen == "estimates" or not present & {"low", "medium", "high"}:
        return
    revision = re.match(r"WPP(20\d\d)", table.header.sheet.file_name)
    for record in table.records:
        year = ages.printed_period(record.cell("period")).middle
        if not (revision and year and year < int(revision[1])) and variant(record):
            sort = "a projection" if revision and year else "which may be a projection"
            record.doubts += (f"the variant {record.text('variant')}, {sort}",)


def down_to_districts(table: Table) -> None:
    """The census abstracts go on to sub-districts, towns and villages."""
    below = re.compile(BELOW_DISTRICTS, re.IGNORECASE)
    wrapped = re.compile(rf"({BELOW_DISTRICTS})\s*[-–:] ", re.IGNORECASE)

    def is_kept(record: Record) -> bool:
        part = record.text("subdistrict")
        is_part = not (numbers.is_missing(part) or part.strip("0") == "" or labels.is_total(part))
        return not (
            is_part or below.fullmatch(record.text("level")) or wrapped.match(record.text("area"))
        )

    if named := next(filter(table.has, ("area", "subdistrict", "level")), None):
        table.keep(is_kept, "the areas below districts", named)


def without_summaries(table: Table) -> None:
    """A table of rates by age may end with rows such as "TFR (15-49)" and "GFR"."""
    summary = re.compile(r"(?i)(tm?fr|gm?fr|cbr|grr|crude birth|(total|general|gross) .*rate)\b")
    if table.has("age_group"):
        table.keep(lambda r: not summary.match(r.text("age_group")), "the summaries", "age_group")

"""Joins a file of births to their mothers, who then look as they do in DHS's women's file.

The join is DuckDB's, which spills to disk, so neither file need fit in memory or be sorted.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import mkdtemp

import numpy as np
import polars as pl

from etl.kinds.survey import SurveyOptions
from etl.kinds.survey.birth_columns import birth_columns, birth_stem
from etl.kinds.survey.conventions import DHS, Convention, convention_of
from etl.kinds.survey.records.columns import (
    Answers,
    Batch,
    Conditions,
    Rejects,
    conditions_of,
    selected,
)
from etl.kinds.survey.records.women import MOST_CHILDREN
from etl.kinds.survey.variable_mapping import ids_of, refuse_other_files
from etl.readers.microdata.stream import Microdata, standard_name
from etl.readers.problems import MOST_LISTED
from etl.transforms.survey.measure import Measure
from etl.transforms.survey.sums import as_code
from warehouse.errors import FertilityError

MEMORY = "300MB"
NO_MOTHER = "this birth has no mother in the women's file"
JOIN = """
select
    women.file, women.place, births.* exclude (mother, row_number),
    row_number() over (
        partition by women.file, women.place order by births.date desc, births.row_number
    ) as slot
from read_parquet($births) as births
inner join read_parquet($women) as women using (mother)
order by women.file, women.place
"""


@dataclass(frozen=True)
class JoinedBirths:
    births_read: int
    rejects: Rejects
    answers: Answers
    notes: list[str]
    own_conditions: Conditions  # those of --where whose variables only the births have


def for_women(options: SurveyOptions, births: JoinedBirths | None) -> SurveyOptions:
    """Without the conditions that were for the births alone."""
    applied = births.own_conditions if births else {}
    where = (text for text in options.where if conditions_of([text]).keys().isdisjoint(applied))
    return replace(options, where=tuple(where))


def join_births(
    files: list[Microdata],
    births: Microdata,
    options: SurveyOptions,
    measures: Sequence[Measure],
    scratch: Path,
) -> tuple[list[Microdata], JoinedBirths]:
    refuse_other_files(files[0], mapped=False)
    convention, present = convention_of(files[0].spelling()), births.spelling()
    stem, ids = birth_stem(convention, options), _ids([*files, births], convention, options)
    if stem not in present:
        raise FertilityError(
            f"{births.label} has no date of birth ({stem}). Give a file with one row per birth "
            "as --births, and name its dates with --column births=VAR."
        )
    everywhere = set(present).intersection(*(data.spelling() for data in files))
    of_births = {n: v for n, v in conditions_of(options.where).items() if n in present}
    conditions = {n: v for n, v in of_births.items() if n in everywhere}
    own = {n: v for n, v in of_births.items() if n not in files[0].spelling()}
    stems = {v.name: v for m in measures for v in m.variables if v.per_birth}
    sources = {name: standard_name(options.column.get(name, name)) for name in stems}
    answered = {name: source for name, source in sources.items() if source in present}
    rejects, answers, births_read, rows_read = Rejects(), Answers(), 0, 0

    folder = Path(mkdtemp(dir=scratch))
    for number, data in enumerate(files):
        for batch, offset, keys in _keyed(data, ids, [], conditions, options, Rejects()):
            rows = keys.with_columns(file=number, place=offset + pl.int_range(pl.len()))
            rows.filter(~batch.ignored).write_parquet(folder / f"women {number} {offset}")
    numbers = [stem, *answered.values()]
    for batch, offset, keys in _keyed(births, ids, numbers, conditions | own, options, rejects):
        every = np.arange(len(batch))
        values = {n: answers.read(batch, stems[n], source, every) for n, source in answered.items()}
        rows = keys.with_columns(
            *(pl.Series(name, v) for name, v in (values | {"date": batch.dates(stem)}).items()),
            row_number=batch.first_row + pl.int_range(pl.len()),
        )
        rows.filter(~batch.ignored & ~batch.invalid).write_parquet(folder / f"births {offset}")
        births_read += int((~batch.ignored).sum())
        rows_read += len(batch)
    if not births_read or not any(folder.glob("women *")):
        empty = files[0].label if births_read else births.label
        raise FertilityError(f"{empty} has no rows{' under --where' * bool(of_births)}. Check it.")

    slots = _join(folder, ids, files[0].label, births.label, rejects)
    columns = {"date": stem} | answered
    wide = [
        _widened(data, number, folder / "joined", columns, slots, [stem, *stems])
        for number, data in enumerate(files)
    ]
    notes = [f"Joined {births_read:,} births of {births.label} on {', '.join(ids)}."]
    if own:
        kept = " and ".join(f"{name} = {', '.join(values)}" for name, values in own.items())
        notes.append(f"Of its {rows_read:,} rows, only those with {kept} count as births.")
    return wide, JoinedBirths(births_read, rejects, answers, notes, own)


def _ids(files: list[Microdata], convention: Convention, options: SurveyOptions) -> tuple[str, ...]:
    if not (ids := ids_of(files, convention, options)):
        raise FertilityError(
            f"{files[0].label} and {files[-1].label} share no known identifier of the mother. "
            "Name it with --id, such as --id cluster,household,line."
        )
    # NFHS-3 and some others number their clusters afresh in each state.
    is_local = options.id is None and ids == DHS.ids[1]
    return (*ids, "v024") if is_local and all("v024" in f.spelling() for f in files) else ids


def _keyed(
    data: Microdata,
    ids: tuple[str, ...],
    numbers: list[str],
    conditions: Conditions,
    options: SurveyOptions,
    rejects: Rejects,
) -> Iterator[tuple[Batch, int, pl.DataFrame]]:
    """Each batch, the rows before it, and each row's `mother`."""
    spelling, offset = data.spelling(), 0
    texts = [spelling[name] for name in dict.fromkeys([*ids, *conditions])]
    for raw, _ in data.batches(texts, [spelling[name] for name in numbers]):
        batch = Batch(raw.rename(standard_name), data, offset, rejects, options.missing)
        if conditions:
            batch.ignored = batch.ignored | ~selected(batch.raw, conditions, data.labels)
        keys = batch.raw.select(mother=pl.concat_str(map(as_code, ids), separator=", "))
        yield batch, offset, keys
        offset += raw.height


def _join(folder: Path, ids: tuple[str, ...], women: str, births: str, rejects: Rejects) -> int:
    """Writes the file `joined`, and returns the most births that a woman has."""
    import duckdb  # slow to import, and needed only here

    named, settings = ", ".join(ids), {"memory_limit": MEMORY, "temp_directory": str(folder)}
    paths = {name: sorted(map(str, folder.glob(f"{name} *"))) for name in ("women", "births")}
    with duckdb.connect(config={**settings, "preserve_insertion_order": False}) as database:
        twice = database.execute(
            "select mother from read_parquet($women) where mother is not null "
            "group by mother having count(*) > 1 order by mother limit 1",
            {"women": paths["women"]},
        ).fetchone()
        if twice:
            raise FertilityError(
                f"{women} has more than one row with {named} = {twice[0]}, so births cannot be "
                "joined. Give an --id that tells women apart, or pick one survey with --where "
                "VAR=VALUE, on a variable of both files."
            )
        orphans = database.execute(
            "select row_number, mother from read_parquet($births) as births "
            "anti join read_parquet($women) as women using (mother) order by row_number",
            paths,
        ).fetchall()
        for row, mother in orphans[:MOST_LISTED]:
            rejects.problems.add(births, f"{NO_MOTHER}; check --id", row, named, mother)
        rejects.rows += [(births, row, named, NO_MOTHER) for row, _ in orphans]
        database.execute("set preserve_insertion_order = true")
        target = str(folder / "joined").replace("'", "''")
        database.execute(f"copy ({JOIN}) to '{target}' (format parquet)", paths)
    most = pl.scan_parquet(folder / "joined", glob=False).select(pl.max("slot")).collect().item()
    if most and most > MOST_CHILDREN:
        raise FertilityError(f"{births} gives one woman {most} births. Check it, and --id.")
    return int(most or 1)


def _widened(
    data: Microdata, number: int, joined: Path, columns: dict[str, str], slots: int, own: list[str]
) -> Microdata:
    """With a column for each slot of `columns`, and without the file's `own` such columns."""
    added = {
        f"{stem}_{slot:02d}": (column, slot)
        for column, stem in columns.items()
        for slot in range(1, slots + 1)
    }
    replaced = re.compile(rf"({'|'.join(map(re.escape, own))})[_.$]\d+")
    kept = [name for name in data.columns if not replaced.fullmatch(standard_name(name))]
    kept = [n for n in kept if not birth_columns([standard_name(n)], columns["date"])]

    def batches(texts: list[str], numbers: list[str]) -> Iterator[tuple[pl.DataFrame, float]]:
        offset = 0
        for raw, share in data.batches(texts, [name for name in numbers if name not in added]):
            in_batch = pl.col("place").is_between(offset, offset + raw.height - 1)
            births = pl.scan_parquet(joined, glob=False).filter(in_batch, file=number).collect()
            place, slot = births["place"].to_numpy() - offset, births["slot"].to_numpy()
            wide = {column: np.full((slots + 1, raw.height), np.nan) for column in columns}
            for column, values in wide.items():
                values[slot, place] = births[column].to_numpy()
            spread = (pl.Series(n, wide[c][s], nan_to_null=True) for n, (c, s) in added.items())
            yield raw.with_columns(spread), share
            offset += raw.height

    labels = {name: own for name, own in data.labels.items() if name not in added}
    return replace(data, columns=[*kept, *added], batches=batches, labels=labels)

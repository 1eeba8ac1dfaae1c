"""Brings the published rows up to date by key, and stops rather than delete a user's data.

In the SQL here, `old` is a published row and `new` a staged one.
"""

import re
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

import pyarrow as pa

from warehouse.connection import identifier
from warehouse.errors import FertilityError
from warehouse.postgres.session import Session, listed
from warehouse.postgres.tables import Table, column_names, definitions

CONSTANT = re.compile(r"'.*'::[\w ]+|-?[\d.]+|true|false", re.DOTALL)


@dataclass
class Merge:
    session: Session
    table: Table
    staged: str

    @classmethod
    def stage(cls, session: Session, table: Table, rows: pa.Table) -> "Merge":
        name = f"_fertility_new_{table.name}"
        temporary = session.value("select has_database_privilege(current_database(), 'temp')")
        staged = f"pg_temp.{identifier(name)}" if temporary else session.table(name)
        kind = "temporary" if temporary else "unlogged"
        session.run(f"create {kind} table {staged} ({definitions(table)})")
        if rows.num_rows:
            where = {"temporary": True} if temporary else {"db_schema_name": session.schema}
            session.cursor.adbc_ingest(name, rows, mode="append", **where)
            session.run(f"analyze {staged} ({listed(table.key)})")
        return cls(session, table, staged)

    @property
    def published(self) -> str:
        return f"only {self.session.table(self.table.name)} as old"

    def update_and_insert(self) -> None:
        columns = [*self.table.types]
        if values := [column for column in columns if column not in self.table.key]:
            self._refuse_to_break_references(leaving=False)
            self.session.run(
                f"update {self.published} set ({listed(values)}) = row({listed(values, 'new.')}) "
                f"from {self.staged} as new where {self._same_key()} and {_differ(values)}"
            )
        self.session.run(
            f"insert into {self.session.table(self.table.name)} ({listed(columns)}) "
            f"select * from {self.staged} as new "
            f"where not exists (select from {self.published} where {self._same_key()})"
        )

    def delete(self) -> None:
        if self._lock(self._leaves()):
            self._refuse_to_break_references(leaving=True)
            self._refuse_to_lose_added_columns()
            self.session.run(f"delete from {self.published} where {self._leaves()}")
        self.session.run(f"drop table {self.staged}")

    def _same_key(self) -> str:
        """Arrays count two NULLs as equal, and unlike IS NOT DISTINCT FROM they can be hashed."""
        return " and ".join(
            f"array[old.{name}] = array[new.{name}]"
            if column in self.table.null_keys
            else f"old.{name} = new.{name}"
            for column in self.table.key
            for name in [identifier(column)]
        )

    def _leaves(self) -> str:
        return f"not exists (select from {self.staged} as new where {self._same_key()})"

    def _changes(self, columns: list[str]) -> str:
        return (
            f"exists (select from {self.staged} as new "
            f"where {self._same_key()} and {_differ(columns)})"
        )

    def _lock(self, condition: str) -> bool:
        """Locks such rows against new foreign-key references, and says whether there are any."""
        rows = f"select from {self.published} where {condition} for update of old"
        return bool(self.session.value(f"select count(*) from ({rows}) as locked"))

    def _refuse_to_break_references(self, *, leaving: bool) -> None:
        for referrer, own, theirs, is_visible, cascades in self.session.rows(
            f"""
            select format('%I.%I', nspname, relname), {column_names("confrelid", "confkey")},
                {column_names("conrelid", "conkey")},
                has_schema_privilege(relnamespace, 'usage') and not row_security_active(conrelid)
                    and (select bool_and(has_column_privilege(conrelid, number, 'select'))
                        from unnest(conkey) as number),
                {"confdeltype" if leaving else "confupdtype"} not in ('a', 'r')
            from pg_constraint join pg_class on pg_class.oid = conrelid
            join pg_namespace on pg_namespace.oid = relnamespace
            where confrelid = {self.session.oid(self.table.name)} and conparentid = 0
            order by 1
            """
        ):
            values = [c for c in own if c in self.table.types and c not in self.table.key]
            if not (leaving or (values and self._lock(self._changes(values)))):
                continue
            affected = self._leaves() if leaving else self._changes(values)
            fate = "go" if leaving else "change"
            if is_visible:
                refers = f"({listed(theirs, 'theirs.')}) = ({listed(own, 'old.')})"
                self._refuse(
                    f"{affected} and exists (select from {referrer} as theirs where {refers})",
                    f"must {fate}, but {referrer} refers to them",
                    f"Delete or repoint those rows of {referrer}",
                )
            elif cascades:  # without a cascade, PostgreSQL's own refusal is enough
                self._refuse(
                    affected,
                    f"must {fate}, and {referrer}, which this role cannot read in full, may refer "
                    "to them and would be changed with them",
                    "Let this role select all of its rows, or make its foreign key NO ACTION",
                )

    def _refuse_to_lose_added_columns(self) -> None:
        for column, kind, default in self.session.rows(
            f"""
            select attname::text, format_type(atttypid, atttypmod), pg_get_expr(adbin, adrelid)
            from pg_attribute left join pg_attrdef on adrelid = attrelid and adnum = attnum
            where attrelid = {self.session.oid(self.table.name)} and attnum > 0
                and not attisdropped and attidentity = '' and attgenerated = ''
            """
        ):
            # What a default such as now() filled in is not a user's data.
            if column not in self.table.types and (not default or CONSTANT.fullmatch(default)):
                value, untouched = f"old.{identifier(column)}::text", f"({default or 'null'})"
                self._refuse(
                    f"{self._leaves()} and nullif({value}, {untouched}::{kind}::text) is not null",
                    f"must go, but hold values in the added column {column}",
                    f"Copy those values elsewhere and set {column} to NULL there",
                )

    def _refuse(self, condition: str, trouble: str, remedy: str) -> None:
        count, example = self.session.rows(
            f"select count(*), min(concat_ws(', ', {listed(self.table.key, 'old.')})) "
            f"from {self.published} where {condition}"
        )[0]
        if count:
            raise FertilityError(
                f"Nothing was published. {count:,} row(s) of {self.session.schema}."
                f"{self.table.name}, such as ({example}), {trouble}. {remedy}, and publish again."
            )


def _differ(columns: list[str]) -> str:
    return f"row({listed(columns, 'old.')}) is distinct from row({listed(columns, 'new.')})"


def parents_first(session: Session, merges: list[Merge]) -> list[Merge]:
    """Users add foreign keys between the published tables, for BI tools to find the joins."""
    by_name = {merge.table.name: merge for merge in merges}
    order: TopologicalSorter[str] = TopologicalSorter(dict.fromkeys(by_name, ()))
    for child, parent in session.rows(
        f"""
        select child.relname::text, parent.relname::text from pg_constraint
        join pg_class as child on child.oid = conrelid
        join pg_class as parent on parent.oid = confrelid and parent.oid <> child.oid
        where child.relnamespace = parent.relnamespace and child.relnamespace =
            (select relnamespace from pg_class where oid = {session.oid(merges[0].table.name)})
        """
    ):
        if child in by_name and parent in by_name:
            order.add(child, parent)
    try:
        return [by_name[name] for name in order.static_order()]
    except CycleError:
        return merges

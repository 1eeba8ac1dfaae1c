"""Works out the jobs that a warehouse's sources call for, their order and their fingerprints."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from etl import kinds, stages
from etl.stages import Stage
from etl.stages.job import Input, Job, Use
from warehouse import views
from warehouse.checksums import Checksums
from warehouse.connection import Connection
from warehouse.provenance import Source

ROOT = views.PACKAGE.parent
OWN_IMPORT = re.compile(r"from ((?:etl|schemas|warehouse)[\w.]*) import (\([^)]*\)|.*)")


@dataclass(frozen=True, eq=False)
class Planned:
    stage: Stage
    dataset: str  # empty in a global stage
    sources: list[Input]
    uses: list[Use]
    visible: list[Input]
    reads: set[str]  # tables and views, with all that the views read
    writes: list[str]
    updates: list[str]

    def on(self, connection: Connection) -> Job:
        return Job(
            *(connection, self.stage.name, self.dataset, self.sources, self.visible),
            readable=self.reads,
            writable=self.stage.module.WRITES,
        )

    def waits_for(self, other: "Planned") -> bool:
        if self.reads.isdisjoint([*other.writes, *other.updates]):
            return False
        if self.dataset == other.dataset or self.stage.is_global or other.stage.is_global:
            return stages.STAGES.index(other.stage) < stages.STAGES.index(self.stage)
        kinds_there = (None, *other.stage.kinds)
        return any(use.dataset == other.dataset and use.kind in kinds_there for use in self.uses)

    def fingerprint(self, checksums: Checksums, queries: Mapping[str, str]) -> str:
        """Of its code, its options and its inputs; and of its results, in case they were lost."""
        datasets = {None, *(source.dataset for source in self.visible)}
        rows = [
            (table, str(owner), checksum)
            for table, owned in checksums.of([*self.reads, *self.writes]).items()
            for owner, checksum in owned.items()
            if self.stage.is_global or datasets >= {owner.dataset, owner.other_dataset}
            if self.stage.is_global or table in self.reads or owner.dataset == self.dataset
        ]
        sql = [queries[name] for name in sorted(self.reads & queries.keys())]
        parts = code_digest(self.stage), sql, self.sources, self.visible, sorted(rows)
        return hashlib.sha256(repr(parts).encode()).hexdigest()


def plan(sources: list[Source], queries: Mapping[str, str]) -> list[Planned]:
    """In the order of the stages, except that a job comes after those that it waits for."""
    inputs = sorted(map(_input, sources), key=lambda source: (source.dataset, source.kind))
    jobs, ordered = [], list[Planned]()
    for stage in stages.STAGES:
        due = [s for s in inputs if s.kind in stage.kinds or not stage.kinds]
        due = [s for s in due if not stage.option or s.options[stage.option] is not None]
        due = [source for source in due if stage.applies(source, inputs)]
        owner = {source.dataset: "" if stage.is_global else source.dataset for source in due}
        for dataset in sorted(set(owner.values())):
            own = [source for source in due if owner[source.dataset] == dataset]
            jobs.append(_planned(stage, dataset, own, inputs, queries))

    def add(job: Planned) -> None:
        if job not in ordered:
            for other in filter(job.waits_for, jobs):
                add(other)
            ordered.append(job)

    for job in jobs:
        add(job)
    return ordered


def _input(source: Source) -> Input:
    options = kinds.options_of(source)
    command = ["fertility", "load", source.kind, *source.paths, "--dataset", source.dataset]
    command += [*options.arguments(), *(["--citation", source.citation] if source.citation else [])]
    # A file that an option names counts by its checksum, wherever it has been moved.
    settings = {
        name: value for name, value in vars(options).items() if value not in options.files()
    }
    uses = [Use(need.role, need.dataset, need.kind) for need in options.needs()]
    checksums = sorted(file.checksum for file in source.files)
    return Input(source.dataset, source.kind, settings, uses, source.cited_as, checksums, command)


def _planned(
    stage: Stage, dataset: str, own: list[Input], inputs: list[Input], queries: Mapping[str, str]
) -> Planned:
    module, uses, seen = stage.module, list[Use](), list(own)
    roles = getattr(module, "USES", ())
    for source in seen:  # which grows, as a used source may use others
        for use in source.uses:
            if use.role in roles and use not in uses:
                uses.append(use)
                seen += [
                    s for s in inputs if s.dataset == use.dataset and use.kind in (None, s.kind)
                ]
    seen += [source for source in inputs if source.kind in {*roles} & {*stages.FOR_EVERY_DATASET}]
    visible = [source for source in inputs if stage.is_global or source in seen]
    updates = _names(getattr(module, "UPDATES", ()))
    reads = views.with_sources([*_names(module.READS), *updates], queries)
    return Planned(stage, dataset, own, uses, visible, reads, _names(module.WRITES), updates)


def _names(tables: Iterable[Any]) -> list[str]:
    return [table if isinstance(table, str) else table.__table__ for table in tables]


@cache
def code_digest(stage: Stage) -> str:
    contents = (path.read_bytes().replace(b"\r\n", b"\n") for path in sorted(code_files(stage)))
    return hashlib.sha256(b"".join(contents)).hexdigest()


def code_files(stage: Stage) -> set[Path]:
    """The stage's module, and all of ours that it imports, however indirectly."""
    found, waiting = set[Path](), _files_of(ROOT / "etl" / "stages" / stage.name)
    while waiting:
        found |= waiting
        waiting = {file for path in waiting for file in _imported_by(path)} - found
    return found


def _files_of(module: Path) -> set[Path]:
    """A package counts whole, since it may find its modules or its lists by itself."""
    if module == ROOT / "etl" / "stages":  # whose list only gives the order
        return set()
    files = module.glob("*.*") if module.is_dir() else [module.with_suffix(".py")]
    return {file for file in files if file.is_file()}


@cache
def _imported_by(path: Path) -> set[Path]:
    found = set()
    for parent, names in OWN_IMPORT.findall(path.read_text(encoding="utf-8")):
        module = ROOT.joinpath(*parent.split("."))
        for name in re.findall(r"(?:^|[(,])\s*(\w+)", names):
            found |= _files_of(module / name) or _files_of(module)
    return found

"""Checks that the datasets which a source uses are there, and that none uses itself in a circle."""

from graphlib import CycleError, TopologicalSorter

from etl import kinds
from etl.kinds.declaration import Need
from warehouse.errors import FertilityError
from warehouse.provenance import Source


def of(source: Source) -> list[Need]:
    return kinds.options_of(source).needs()


def is_met(need: Need, source: Source) -> bool:
    return source.dataset == need.dataset and need.kind in (None, source.kind)


def check(source: Source, present: list[Source]) -> None:
    for need in of(source):
        remedy = need.remedy or f"load {source.dataset} without --{need.role}"
        if any((s.dataset, s.kind) == (need.dataset, need.barred_kind) for s in (source, *present)):
            raise FertilityError(
                f"{need.dataset} holds a {need.barred_kind}, which cannot be the {need.role} of "
                f"{source.dataset}. Name another dataset, or {remedy}."
            )
        names = sorted({other.dataset for other in present if need.kind in (None, other.kind)})
        if need.dataset not in names:
            raise FertilityError(
                f"{source.dataset} needs the {need.role} {need.dataset!r}, which the warehouse "
                f"would not hold (it has: {', '.join(names) or 'none'}). Load or keep "
                f"{need.dataset}, or {remedy}."
            )


def refuse_circles(sources: list[Source]) -> None:
    needed = {
        (source.dataset, source.kind): [
            (other.dataset, other.kind)
            for need in of(source)
            for other in sources
            if is_met(need, other) and other is not source
        ]
        for source in sources
    }
    try:
        TopologicalSorter(needed).prepare()
    except CycleError as circle:
        names = " and ".join(sorted({dataset for dataset, _ in circle.args[1]}))
        raise FertilityError(
            f"{names} would each need the other. Load one of them without it."
        ) from None

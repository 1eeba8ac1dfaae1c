"""Lays editions of districts over each other, as the pieces into which they cut the land."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import NamedTuple

from etl.places.lineage import Edition, Lineage, Step

# None stands for the one edition of a country that has no lineage.
Districts = Mapping[Edition | None, set[str]]


class Piece(NamedTuple):
    """Land that no edition divides."""

    districts: dict[Edition | None, str]  # the one that holds it, in each edition
    share: float  # of the people of its district in the oldest edition
    is_split_equally: bool = False  # the lineage gave no share


def pieces(lineage: Lineage, districts: Districts) -> list[Piece]:
    """`districts` has those that are known to exist in each edition, which must be related."""
    editions = [edition for edition in districts if edition]
    if len(districts) == 1:
        ((edition, own),) = districts.items()
        return [Piece({edition: district}, 1.0) for district in sorted(own)]
    steps = sorted(lineage.steps_between(editions), key=lambda step: lineage.age(step.edition))
    oldest = steps[0].parent_edition
    # A district that no link names is in every edition.
    named = {district for step in steps for district in step.children | step.parents}
    unchanged = set().union(*districts.values()) - named
    related = {district for district in named if district in lineage.districts[oldest]}
    found = [Piece({oldest: district}, 1.0) for district in sorted(unchanged | related)]
    for step in steps:
        later = (
            own for e, own in districts.items() if e and lineage.age(e) >= lineage.age(step.edition)
        )
        children = _children(lineage, step, set().union(*later))
        found = [part for piece in found for part in _divided(piece, step, children)]
    return found


def _children(
    lineage: Lineage, step: Step, existing: Collection[str]
) -> dict[str, dict[str, float | None]]:
    """For each parent, the share of its people that each child took."""
    found: dict[str, dict[str, float | None]] = defaultdict(dict)
    for link in lineage.links:
        if (link.parent_edition, link.edition) == (step.parent_edition, step.edition):
            child, parent = lineage.ids(link)
            found[parent][child] = link.parent_share
    for parent in step.unsettled.intersection(existing):
        found[parent][parent] = None
    return found


def _divided(
    piece: Piece, step: Step, children: Mapping[str, Mapping[str, float | None]]
) -> list[Piece]:
    parent = piece.districts[step.parent_edition]
    given = children.get(parent, {parent: 1.0})
    is_equal = not all(given.values())
    shares = {child: 1.0 if is_equal or not share else share for child, share in given.items()}
    return [
        Piece(
            piece.districts | {step.edition: child},
            piece.share * share / sum(shares.values()),
            piece.is_split_equally or (is_equal and len(shares) > 1),
        )
        for child, share in sorted(shares.items())
    ]

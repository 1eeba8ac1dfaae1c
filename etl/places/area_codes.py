"""Gives loaded areas the official codes that stand for their ground."""

from collections.abc import Iterable
from functools import cache

from etl.places.codes import official_codes
from etl.places.lineage import CENSUS_2011, LGD_2026, NFHS_5, Edition, Lineage

EDITIONS = {"census2011_code": CENSUS_2011, "nfhs5_code": NFHS_5, "lgd_code": LGD_2026}


def area_codes(
    areas: Iterable[tuple[str, Edition | None]], lineage: Lineage
) -> dict[str, dict[str, int]]:
    """The official codes of these areas, each of which a dataset has in the given edition.

    Today's Warangal is a part of 2011's, so neither takes the other's code.
    """

    @cache
    def redrawn(edition: Edition | None, coded: Edition) -> set[str]:
        is_today = LGD_2026 in lineage.recent and (coded == LGD_2026 or edition in lineage.recent)
        return lineage.changed([edition, coded]) if edition and is_today else set()

    official, found = official_codes(lineage.places), dict[str, dict[str, int]]()
    for area_id, edition in areas:
        for column, code in official.get(area_id, {}).items():
            if area_id not in redrawn(edition, EDITIONS[column]):
                found.setdefault(area_id, {})[column] = code
    return found

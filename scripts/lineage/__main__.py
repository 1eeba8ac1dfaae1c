"""Writes the list and lineage of `lgd2026`, and the shares in both lineages.

    python -m scripts.lineage ../shared/data

docs/places.md gives the rules. corrections.csv has all that comes from a language model's own
knowledge, and not from the files.
"""

import csv
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from etl.places import lists
from etl.places.gazetteer import home_state
from scripts.lineage import shares
from scripts.lineage.evidence import PLACES, Evidence, Row, id_of, read
from scripts.lineage.shares import Pair

NOISE = 0.15  # of a district: smaller overlaps come mostly from the outlines' simplification
TIDIED = {
    "Ntr": "NTR",
    "MAUGANJ": "Mauganj",
    "Lakshadweep District": "Lakshadweep",
    "Manendragarh-Chirmiri-Bharatpur(M C B)": "Manendragarh-Chirmiri-Bharatpur",
}
KEPT = ("MAHE", "YANAM")  # districts in 2022, which the directory no longer lists
CODES, OVERLAY, UNOFFICIAL = "the sub-district codes", "the overlay", "the unofficial lineage"


def districts(evidence: Evidence) -> list[Row]:
    columns = ("District Code", "State Name (In English)", "District Name(In English)")
    found = {(*(row[c] for c in columns), row["State Code"]) for row in evidence.directory} | {
        (row["District Code"], row["State Name"].title(), name.title(), row["State Code"])
        for row in evidence.subdistrict_rows
        if (name := row["District Name"]) in KEPT
    }
    return [
        {
            "lgd_code": code,
            "state": state.removeprefix("The ").replace(" And ", " and "),
            "district": TIDIED.get(name, name).replace(" And ", " and "),
            "lgd_state_code": state_code,
        }
        for code, state, name, state_code in sorted(found, key=lambda own: int(own[0]))
    ]


def ancestors(evidence: Evidence) -> dict[str, set[str]]:
    """The parents in 2011 of each district of NFHS-5."""
    found = defaultdict(set)
    for row in lists.rows("lineage"):
        found[id_of(row)].add(id_of(row, district="parent_district"))
    return {district: found[district] or {district} for district in evidence.nfhs5.values()}


def parents(child: str, evidence: Evidence, old: dict[str, set[str]]) -> Iterator[tuple[str, Row]]:
    """A new district's parents. The codes are official, and settle a link that they show."""
    overlaps = {
        parent: overlap
        for parent, overlap in evidence.overlay.get(child, {}).items()
        if home_state(parent) == home_state(child)
    }
    of_2011 = {
        CODES: set(evidence.subdistricts.get(child, ())),
        UNOFFICIAL: evidence.unofficial.get(child, set()),
    }
    found = {parent for parent, overlap in overlaps.items() if overlap > NOISE}
    for named in of_2011.values():
        # Only the overlay tells apart the districts of NFHS-5 that came from one of 2011.
        found |= named - {ancestor for parent in found for ancestor in old[parent]}
    for parent in sorted(found):
        says = {source: bool(own & old[parent]) for source, own in of_2011.items() if own}
        says |= {OVERLAY: parent in overlaps} if overlaps else {}
        shown, lacking = ([s for s in says if says[s] is verdict] for verdict in (True, False))
        note = f"In {' and '.join(shown)}" + f", but not {' or '.join(lacking)}" * bool(lacking)
        yield parent, {"doubtful": "yes" if lacking and CODES not in shown else "", "note": note}


def links(evidence: Evidence, today: list[str]) -> tuple[dict[Pair, Row], dict[Pair, float]]:
    """A district that NFHS-5 has is its own parent, and gains others only by a correction."""
    old, found, given = ancestors(evidence), dict[Pair, Row](), dict[Pair, float]()
    for child in today:
        own = [(child, {})] if child in old else parents(child, evidence, old)
        found |= {(child, parent): facts for parent, facts in own}
    for row in read(Path(__file__).with_name("corrections.csv")):
        parent = PLACES.area_id(row["parent_state"] or row["state"], row["parent_district"])
        pair, doubtful = (id_of(row), parent), "yes" if row["verdict"] == "doubtful" else ""
        if row["verdict"] == "no":
            del found[pair]
            continue
        found[pair] = {"doubtful": doubtful, "note": f"Model's correction: {row['note']}"}
        given |= {pair: float(row["parent_share"])} if row["parent_share"] else {}
    if (set(today), set(old)) != ({child for child, _ in found}, {parent for _, parent in found}):
        sys.exit("A district has no parent, no successor or an unknown name. Add a correction.")
    changed = {district for pair in found if pair[0] != pair[1] for district in pair}
    return {pair: facts for pair, facts in found.items() if pair[0] in changed}, given


def write(name: str, rows: list[Row]) -> None:
    path = Path(lists.__file__).with_name(f"{name}.csv")
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def compiled(evidence: Evidence) -> dict[str, list[Row]]:
    today = {id_of(row): row for row in districts(evidence)}
    nfhs5 = {id_of(row): row for row in lists.rows("districts_nfhs5")}
    found, given = links(evidence, list(today))
    pairs = sorted(found)
    share = shares.shares(pairs, shares.measures_for_today(evidence, pairs, set(today)), given)
    lineage = [
        {
            "state": today[child]["state"],
            "district": today[child]["district"],
            "parent_state": nfhs5[parent]["state"],
            "parent_district": nfhs5[parent]["district"],
            "parent_share": str(share[child, parent]),
            "doubtful": found[child, parent].get("doubtful", ""),
            "note": found[child, parent].get("note", ""),
        }
        for child, parent in pairs
    ]
    earlier = {(id_of(r), id_of(r, district="parent_district")): r for r in lists.rows("lineage")}
    share = shares.shares(list(earlier), shares.measures_for_nfhs5(evidence, list(earlier)), {})
    return {
        "districts_lgd2026": list(today.values()),
        "lineage_lgd2026": lineage,
        "lineage": [row | {"parent_share": str(share[pair])} for pair, row in earlier.items()],
    }


if __name__ == "__main__":
    sources = Evidence(Path(sys.argv[1]))
    for list_name, list_rows in compiled(sources).items():
        write(list_name, list_rows)
    print(shares.trial(sources))

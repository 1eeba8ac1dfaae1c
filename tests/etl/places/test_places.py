import json
import zipfile

import pytest
import shapefile

from etl.places.gazetteer import Gazetteer
from tests.support import PUBLISHED, read_csv, shared

PLACES = Gazetteer()


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (
            ("Jammu & Kashmir", "Kupwara"),
            ("State - JAMMU AND  KASHMIR (01)", "District - Kupwara (01)"),
        ),
        (("Orissa", "Puri"), ("Odisha", "PURI")),
        (("Haryana", "Gurgaon"), ("Haryana", "Gurugram")),
        (("NCT of Delhi", None), ("Delhi", None)),
        (("Andhra Pradesh", "Rangareddy"), ("Telangana", "Ranga Reddy")),
        (("Jammu & Kashmir", "Leh(Ladakh)"), ("Ladakh", "Leh")),
    ],
)
def test_one_place(one, other):
    assert PLACES.area_id(*one) == PLACES.area_id(*other)


@pytest.mark.parametrize(
    "names", [("कटनी", "कटना"), ("Ward 1/1", "Ward 11"), ("Raigarh", "Rajgarh")]
)
def test_two_places(names):
    assert len({PLACES.area_id("S", name) for name in names}) == 2


def test_no_two_published_districts_merge():
    rows = read_csv(PUBLISHED / "profiles_2019_21_districts.csv")
    assert sum(row["district"] in ("Aurangabad", "Bilaspur", "Hamirpur") for row in rows) == 6
    assert len({PLACES.area_id(row["state"], row["district"]) for row in rows}) == 707


def test_a_near_match_is_suggested_and_an_alias_joins_it(warehouse):
    warehouse.load("estimates", "state,district,tfr\nS,Kanpur,2\nS,Agra,3\n", dataset="a")
    warehouse.load("estimates", "state,district,tfr\ns,Kanpoor,2\nS,AGRA,3\n", dataset="b")
    assert warehouse.one("unshared_areas", dataset="a")["suggestion"] == "Kanpoor"
    warehouse.load("aliases", "state,alias,name\nS,Kanpoor,Kanpur\n", dataset="names")
    assert not warehouse.rows("unshared_areas")
    assert warehouse.one("method_comparison", dataset="a")["areas"] == 2
    joining = "state,district,same_as_district\nS,Agra,Kanpur\n"
    assert "an alias joins two" in warehouse.reject("aliases", joining)
    warehouse.run("remove", "names")
    assert len(warehouse.rows("unshared_areas")) == 2


@pytest.mark.parametrize(
    ("name", "table", "count"),
    [
        ("nfhs5", "profiles_2019_21_districts.csv", 707),
        ("census2011", "child_woman_2011_estimates.csv", 640),
    ],
)
def test_every_published_district_matches_a_boundary(warehouse, name, table, count):
    warehouse.load("estimates", PUBLISHED / table)
    notes = warehouse.load("boundaries", shared(f"boundaries/{name}_districts.geojson"))
    assert f"{count} of {count} districts" in notes


def test_a_zipped_shapefile_and_what_does_not_match(warehouse):
    with shapefile.Writer("map") as writer:
        writer.field("ST_NM")
        writer.field("DISTRICT")
        for x, name in enumerate(["Pérnem", "Kanpoor", "Pérnem"]):
            writer.record("S", name)
            writer.poly([[[x, 0], [x, 1], [x + 1, 1], [x + 1, 0], [x, 0]]])
    with zipfile.ZipFile("map.zip", "w") as archive:
        for part in ("shp", "dbf"):
            archive.write(f"map.{part}", f"folder/MAP.{part.upper()}")
    warehouse.load("estimates", "state,district,tfr\nS,Kanpur,2\nS,Pernem,3\n")
    notes = warehouse.load("boundaries", warehouse.folder / "map.zip")
    assert "no boundary: Kanpur, S (perhaps Kanpoor)" in notes
    assert (
        len(json.loads(warehouse.one("boundaries", district="Pérnem")["geometry"])["coordinates"])
        == 2
    )


@pytest.mark.parametrize(
    ("content", "remedy"),
    [
        ("{", "not a GeoJSON"),
        ('{"type": "x", "features": [{"properties": {"a": 1}}]}', "--state one of: a"),
    ],
)
def test_bad_boundaries(warehouse, content, remedy):
    assert remedy in warehouse.reject("boundaries", content)

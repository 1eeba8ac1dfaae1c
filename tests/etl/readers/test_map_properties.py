"""A map's names are taken from the properties that hold some."""

import io
import json
import zipfile

import pytest
import shapefile

from tests.support import shared
from warehouse.errors import FertilityError

SQUARE = [[0, 0], [0, 1], [1, 1], [1, 0], [0, 0]]


def geojson(*properties):
    geometry = {"type": "Polygon", "coordinates": [SQUARE]}
    features = [{"properties": own, "geometry": geometry} for own in properties]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


@pytest.mark.parametrize("blank", ["", "NULL"])
def test_dhs_map_of_nfhs4(reading, blank):
    features = json.loads(shared("boundaries/census2011_districts.geojson").read_text())["features"]
    shp, dbf, zipped = io.BytesIO(), io.BytesIO(), io.BytesIO()
    with shapefile.Writer(shp=shp, dbf=dbf) as writer:
        for name in ("DHSREGEN", "REGNAME", "OTHREGNA"):
            writer.field(name, "C", 80)
        for names in (feature["properties"] for feature in features):
            writer.poly([SQUARE])
            writer.record(blank, names["district_name"], names["state_name"])
    with zipfile.ZipFile(zipped, "w") as archive:
        archive.writestr("shps/sdr_subnational_boundaries2.shp", shp.getvalue())
        archive.writestr("shps/sdr_subnational_boundaries2.dbf", dbf.getvalue())
    found = reading(zipped.getvalue(), "boundaries")
    districts = found.frame.filter(~found.frame["district"].is_in(["Mirpur", "Muzaffarabad"]))
    assert districts["area_id"].n_unique() == 640  # the census did not count those two


@pytest.mark.parametrize(
    "properties",
    [
        [{"state_name": None, "st_nm": "Bihar", "district": name} for name in ("Gaya", "Patna")],
        [{"state": "Bihar", "district": 7, "NAME_2": name} for name in ("Gaya", "Patna")],
        [
            {"OTHREGNA": "Bihar", "DHSREGEN": "Gaya", "REGNAME": "Gaya"},
            {"OTHREGNA": "Bihar", "DHSREGEN": " ", "REGNAME": "Patna"},
        ],
        [
            {"OTHREGNA": "Bihar", "DHSREGEN": "Gaya", "REGNAME": ""},
            {"OTHREGNA": "Bihar", "DHSREGEN": "", "REGNAME": "Patna"},
        ],
    ],
)
def test_blank_and_coded_properties_give_way(reading, properties):
    found = reading(geojson(*properties), "boundaries")
    assert found.rows("state", "district") == [("Bihar", "Gaya"), ("Bihar", "Patna")]


def test_a_chosen_property_is_never_replaced(reading):
    content = geojson({"OTHREGNA": "Bihar", "DHSREGEN": "", "REGNAME": "Gaya"})
    with pytest.raises(FertilityError, match=r"leaves DHSREGEN blank.*one of: OTHREGNA, REGNAME"):
        reading(content, "boundaries", district="DHSREGEN")

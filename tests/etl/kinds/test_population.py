import pytest

from etl.kinds.contract import Request
from etl.kinds.population import PopulationOptions, reader
from etl.places.gazetteer import Gazetteer
from schemas.census import PopulationTotals
from tests.support import read_csv, shared
from warehouse.errors import FertilityError, OptionError


@pytest.fixture
def read(tmp_path):
    def rows(text, **options):
        path = tmp_path / "table.csv"
        path.write_text(text.replace(" / ", "\n"), encoding="utf-8")
        request = Request("d", [path], PopulationOptions.parse(options), Gazetteer(), tmp_path)
        return reader.read(request).tables[PopulationTotals]

    return rows


def test_the_official_projections_load_whole_on_the_districts_of_2011(warehouse):
    files = [shared(f"open/projected_population_{name}.csv") for name in ("states", "districts")]
    warehouse.run("load", "population", *files, "--dataset", "both")
    warehouse.load("population", files[1], dataset="districts")
    for dataset in ("both", "districts"):
        places = warehouse.one("dataset_places", dataset=dataset)
        assert (places["country"], places["edition"]) == ("India", "census2011")
        assert not any(row["caution"] for row in warehouse.rows("units", dataset=dataset))
    rows = warehouse.rows("population", dataset="both")
    printed = [row for path in files for row in read_csv(path)]
    assert sorted((r["period"], r["population"], r["males"], r["females"]) for r in rows) == sorted(
        (r["year"], *(float(r[name]) for name in reader.COUNTS)) for r in printed
    )
    assert len({row["area_id"] for row in rows if row["level"] == "district"}) == 640
    assert not [row for row in rows if row["caution"]]


@pytest.mark.parametrize(
    "table",
    [
        "state,year,population / Goa,2011,1500000 / Goa,2021,1600000",
        "state,year,males,females / Goa,2011,800000,700000 / Goa,2021,800000,800000",
        "Projected population / State,2011,2021 / Goa,1500000,1600000",
        "State,2011,,,2021,, / ,Persons,Male,Female,Persons,Male,Female"
        " / Goa,1500000,800000,700000,1600000,800000,800000",
        "state,year,Population (in crores) / Goa,2011,0.15 / Goa,2021,0.16",
        "State,Population 2011 (lakhs),Population 2021 (millions) / Goa,15,1.6",
        "Projected Total Population ('000) / State,2011,2021 / Goa,1500,1600",
        "Population in lakhs / State,2011,2021 / Goa,15,16",
        "(in millions) / state,year,population / Goa,2011,1.5 / Goa,2021,1.6",
        "state,year,population / ,,(thousands) / Goa,2011,1500 / Goa,2021,1600",
        "state,year,population / Goa,2011,15 / Goa,2021,16 / Note: figures in lakh.,,",
        "state,year,population,unit / Goa,2011,1500,Thousands / Goa,2021,1600,Thousands",
        "In thousands / state,year,population (thousands) / Goa,2011,1500 / Goa,2021,1600",
        "state,year,population,GDP (crores) / Goa,2011,1500000,4 / Goa,2021,1600000,8",
        "People, and females per 1000 males / state,year,population"
        ' / Goa,2011,"15,00,000" / Goa,2021,"1,600,000"',
        "Cities of a million / state,year,population (persons)"
        " / Goa,2011,1500000 / Goa,2021,1600000",
    ],
)
def test_every_layout_and_unit_gives_persons(read, table):
    assert read(table).select("period", "population", "caution").rows() == [
        ("2011", 1_500_000, None),
        ("2021", 1_600_000, None),
    ]


def test_a_district_is_no_unit(read):
    rows = read("state,district,population / Assam,Lakhimpur,1042137", period="2011")
    assert rows["population"].to_list() == [1_042_137]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("state,population / Goa,15", "give --period"),
        ("state,year,population / Goa,latest,15", "needs its year"),
        ("state,year,population / Goa,2011,-15", "negative"),
        ("state,year,population / Goa,2011,15 / Goa,2011,16", "duplicate"),
        ("Cities of a million / state,year,population / Goa,2011,15", "unit is unclear"),
        ("state,year,population,unit / Goa,2011,15,lakh / Goa,2021,1,crore", "unit is unclear"),
        ("state,year,population,unit / Goa,2011,15,lakh / Goa,2021,9,persons", "unit is unclear"),
        ("state,year,males (lakhs),females / Goa,2011,8,7", "but not females"),
        ("state,year,sex,population / Goa,2011,Female,15", "each sex a column"),
        ("state,year,age,population / Goa,2011,0-4,15", "load census"),
        ("state,year,males 15-49,females 15-49 / Goa,2011,8,7", "some ages only"),
    ],
)
def test_what_cannot_be_read_as_everyone_in_a_year_is_refused(read, table, message):
    with pytest.raises(FertilityError, match=message):
        read(table)


def test_the_units_of_rates_are_refused(read):
    with pytest.raises(OptionError, match="in the header"):
        read("state,year,population / Goa,2011,15", unit={"population": "per-1000"})


def test_parts_that_do_not_fit_their_whole_get_a_caution(read):
    rows = read(
        "state,district,year,population,males,females / S,,2011,1000,500,501 / S,A,2011,600,300,200"
        " / S,B,2011,410,, / S,,2021,1000,, / S,A,2021,700,, / S,B,2021,500,, / T,C,2021,5.5,,"
    )
    assert rows["caution"].to_list() == [
        *(None, "males and females do not add up to the population", None),
        *["the districts far exceed their state"] * 3,
        "read as persons, though so small a fraction suggests a unit",
    ]
    states = read("state,year,population / India,2011,1210 / Goa,2011,1458545")
    assert set(states["caution"]) == {"the states far exceed the country"}
    children = read("Population aged 0-6 / state,year,population / Goa,2011,144611")
    assert "read as everyone" in children["caution"][0]


def test_a_projection_leaves_the_census_beside_it_as_it_was(warehouse):
    ages = [
        {"state": "Goa", "age": f"{n}-{n + 4}", "males": 9, "females": 9} for n in range(0, 55, 5)
    ]
    warehouse.load("census", ages, "--date", "2011-03-01")
    warehouse.load("population", "state,year,population\nGoa,2036,1600000\n")
    assert warehouse.sql(
        "select is_census, floor(last_year) as year from model.dataset_places"
    ) == [{"is_census": True, "year": 2011}]

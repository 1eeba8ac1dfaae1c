"""The published tables that ship with the product, as ordinary sources."""

import csv

from etl.kinds.bundled import KIND as POOLED
from etl.pipeline.files import BUNDLED, PUBLISHED
from warehouse.provenance import Source

HEADLINE_DATASET = "india_2019_21"
TRANSCRIBED = " Transcribed by a model from the printed tables."


def sources() -> list[Source]:
    with (PUBLISHED / "profiles_2019_21_reference.csv").open(encoding="utf-8") as file:
        reference = next(csv.DictReader(file))
    return [
        Source(
            "india_srs",
            "rates",
            [f"{BUNDLED}marital_fertility_1985_2007.csv"],
            citation="Chaurasia (2013), Transition in Age Pattern of Marital Fertility in India: "
            "1985-2007, Studies in Population and Development 13-01, from the Sample Registration "
            "System." + TRANSCRIBED,
        ),
        Source(
            "india_census_2011",
            "estimates",
            [f"{BUNDLED}child_woman_2011_estimates.csv"],
            {"period": "2001-11", "reference_year": 2007},
            "Krishna Murthy and Ravi Kant (2018), Momona Ethiopian Journal of Science 10(1): "
            "89-108, from the Census of India 2011." + TRANSCRIBED,
        ),
        Source(
            HEADLINE_DATASET,
            "estimates",
            [f"{BUNDLED}profiles_2019_21_districts.csv"],
            {
                "ignore": ["tfr"],  # the printed TFR is rounded, and is ours to compute
                "period": "2019-21",
                "reference_tmfr": float(reference["tmfr"]),
                "reference_married": float(reference["percent_married"]) / 100,
                "reference_label": reference["label"],
            },
            "Chaurasia and Singh (2024), Profiles of Fertility in Districts of India, 2019-2021, "
            "Indian Journal of Population and Development 4(2): 239-269, from NFHS-5. Their "
            "estimates rest on parities, and run above the survey's official rates." + TRANSCRIBED,
        ),
    ]


def pooled_sources() -> list[Source]:
    """Our own estimates for India."""
    return [Source(name, "bundled", [path]) for name, path in POOLED.shipped.items()]

"""Simulates published sources, with known biases, for a country whose fertility is known.

The truth is `rounds.Country`'s logistic declines, which are not the shape that the model assumes.
"""

import numpy as np
import polars as pl

from tests.rounds import Country

YEARS = range(2005, 2021)
NAMES = ("official", "sheets", "early", "late", "ages")


class Sources:
    """`official` has no bias. The others have one in the country and in each state."""

    def __init__(self, districts, seed, official_bias=0.0):
        self.country, self.chance = (
            Country.draw(districts, seed),
            np.random.default_rng(seed + 1000),
        )
        self.bias = dict(zip(NAMES, self.chance.normal(0, 0.06, len(NAMES)), strict=True))
        self.bias["official"] *= official_bias
        self.official_bias = official_bias
        self.marriage_in_2020 = 0.7 * np.exp(self.chance.normal(0, 0.05, districts))

    def married(self, year):
        return self.marriage_in_2020 * np.exp(0.008 * (2020 - year))

    def _measured(self, name, by, periods, errors, *, split=True):
        """`periods` has the years that each label describes. `errors` are a state's bias, an area's
        bias and a figure's error."""
        country, found = self.country, []
        areas = pl.DataFrame(country.names(split=split)).with_columns(women=1e4 * country.women)
        for label, years in periods.items():
            rates = {
                "tfr": np.mean([country.tfr(year) for year in years], axis=0),
                "prop_married": self.married(np.mean(years)),
            }
            means = [(pl.col(n) * pl.col("women")).sum() / pl.col("women").sum() for n in rates]
            rows = areas.with_columns(**rates).group_by(by, maintain_order=True)
            found.append(rows.agg(*means, pl.col("women").sum(), period=pl.lit(label)))
        rows, logs = pl.concat(found), self.bias[name]
        for columns, size in zip((["state"], by, [*by, "period"]), errors, strict=True):
            group = rows.select(pl.struct(columns).rank("dense")).to_series().to_numpy()
            logs = logs + self.chance.normal(0, size, group.max() + 1)[group]
        return rows.with_columns(pl.col("tfr") * np.exp(logs))

    def load(self, warehouse):
        state, district = ["state"], ["state", "district"]
        yearly = {str(year): [year] for year in range(2003, 2021)}
        rounds = {f"{year - 2}-{year}": range(year - 2, year + 1) for year in (2005, 2015, 2020)}
        tables = {
            "official": self._measured(
                "official", state, yearly, (0.07 * self.official_bias, 0, 0.015)
            ),
            "sheets": self._measured("sheets", state, rounds, (0.08, 0, 0.04)),
            "early": self._measured(
                "early", district, {"2006-10": range(2006, 2011)}, (0.06, 0, 0.06), split=False
            ),
            "late": self._measured("late", district, {"2020": [2020]}, (0.06, 0, 0.1)),
        }
        for name in ("official", "sheets"):
            tables[name] = tables[name].select("state", "period", pl.col("tfr").round(1))
        old, new = self.country.names(split=False), self.country.names(split=True)
        links = pl.DataFrame([*new, old[1].alias("parent_district")])
        country = ("--country", "Utopia")
        warehouse.load(
            "lineage",
            links.write_csv(),
            "--edition",
            "new",
            "--parent-edition",
            "old",
            *country,
            dataset="splits",
        )
        for name, rows in tables.items():
            warehouse.load("estimates", rows.write_csv(), *country, dataset=name)
        ages = self._measured("ages", district, {"2016": range(2002, 2017)}, (0.1, 0, 0.07))
        odds = (pl.col("tfr") / 5.5) ** 1.2  # not the model's line
        ages = ages.select(*district, "period", pop_under15=(100 * odds / (1 + odds)).round(1))
        warehouse.load("indicators", ages.write_csv(), *country, dataset="ages")

    def scored(self, warehouse, dataset):
        """The dataset's districts in YEARS, beside the truth."""
        listed = "from mart.estimates where dataset = ? and level = 'district'"
        rows = pl.DataFrame(warehouse.sql(listed, dataset), infer_schema_length=None)
        names = pl.DataFrame(self.country.names(split=True))
        truth = pl.concat(
            names.with_columns(
                period=pl.lit(str(y)), truth=self.country.tfr(y), married=self.married(y)
            )
            for y in YEARS
        )
        return rows.join(truth, ["state", "district", "period"]).with_columns(
            error=(pl.col("tfr") / pl.col("truth")).log(),
            is_covered=pl.col("truth").is_between("tfr_low", "tfr_high"),
        )

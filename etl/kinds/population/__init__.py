"""Official counts or projections of people, by area and year."""

from dataclasses import dataclass

from etl.kinds.declaration import Kind
from etl.kinds.shared_options import AreaOptions
from warehouse.errors import OptionError


@dataclass(frozen=True)
class PopulationOptions(AreaOptions):
    def check(self) -> None:
        if self.unit:
            raise OptionError(
                "Leave out --unit. Give the unit in the header, as in `population (thousands)`."
            )
        super().check()


KIND = Kind(
    "population",
    PopulationOptions,
    help="""People by area and year: population, or males and females.

    \b
    Example:
      fertility load population states.csv districts.csv --dataset projections
    """,
)

"""District outlines, joined to results by state and district name."""

from dataclasses import dataclass
from typing import Annotated

from etl.kinds.declaration import Flag, Kind
from etl.kinds.shared_options import EncodingOption


@dataclass(frozen=True)
class BoundariesOptions(EncodingOption):
    state: Annotated[
        str | None, Flag("The state's name.  [default: detected]", metavar="PROPERTY")
    ] = None
    district: Annotated[
        str | None, Flag("The district's name.  [default: detected]", metavar="PROPERTY")
    ] = None


KIND = Kind(
    "boundaries",
    BoundariesOptions,
    help="""District outlines for the report's maps: GeoJSON, or a zipped shapefile.

    \b
    Example:
      fertility load boundaries districts.geojson --dataset nfhs5
    """,
    default_dataset="boundaries",
    suffixes=frozenset({".geojson", ".json", ".zip"}),
)

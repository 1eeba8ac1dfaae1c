-- One row per district of each boundary file loaded: its outline, for maps.
-- Key: dataset, area_id.
select
    dataset,
    state,
    district,
    area_id,
    geometry
from source.boundaries

-- One row per area in any dataset: the dimension to join on by area_id.
-- Key: area_id.
select
    area_id,
    level,
    state,
    district,
    state_id
from model.areas

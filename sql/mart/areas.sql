-- One row per area in any dataset: the dimension to join on by area_id.
-- Key: area_id.
select
    areas.area_id,
    areas.level,
    areas.state,
    areas.district,
    areas.state_id,
    codes.census2011_code,
    codes.nfhs5_code,
    codes.lgd_code
from model.areas as areas
left join model.area_codes as codes using (area_id)

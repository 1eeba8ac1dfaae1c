-- One row per area, subgroup and sex of a census by single ages: how ages heap on round numbers.
-- Key: dataset, area_id, breakdown, subgroup, period, sex.
select
    heaping.dataset,
    areas.level,
    areas.state,
    areas.district,
    heaping.breakdown,
    heaping.subgroup,
    heaping.period,
    heaping.sex,
    heaping.area_id,
    heaping.whipple,
    heaping.myers,
    heaping.caution
from model.age_heaping as heaping
inner join model.dataset_areas as areas using (dataset, area_id)

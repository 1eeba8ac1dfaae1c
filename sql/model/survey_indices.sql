-- One row per survey, subgroup and area or constant-boundary area (unit): its observed indices.
with indices as (
    select
        observed.* exclude (method), -- noqa: RF02
        areas.level,
        areas.state,
        areas.district
    from model.observed_indices as observed
    inner join model.dataset_areas as areas using (dataset, area_id)
    where observed.method = 'bongaarts_survey'
)

select
    *,
    area_id as common_id,
    false as is_unit
from indices
union all by name
select
    indices.*,
    members.unit_id as common_id,
    true as is_unit
from indices
inner join model.unit_members as members using (dataset, area_id)
inner join model.dataset_units as units using (dataset, unit_id)
where units.parts = 1 and units.lacks is null
union all by name
select
    pooled.* exclude (method), -- noqa: RF02
    units.level,
    units.state,
    case when units.level = 'district' then units.unit end as district,
    units.unit_id as common_id,
    true as is_unit
from model.observed_indices as pooled
inner join model.dataset_units as units
    on pooled.dataset = units.dataset and pooled.area_id = units.unit_id
where pooled.method = 'pooled'

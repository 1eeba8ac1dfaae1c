-- One row per survey, subgroup and area or pool of areas: its observed indices.
select
    observed.* exclude (method, area_id), -- noqa: RF02
    observed.area_id as pool_id,
    observed.method = 'pooled' as is_pooled,
    areas.state,
    areas.district
from model.observed_indices as observed
left join model.dataset_areas as areas using (dataset, area_id)
where observed.method in ('bongaarts_survey', 'pooled')

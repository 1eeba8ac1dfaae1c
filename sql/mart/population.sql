-- One row per area, residence and year of a loaded count or projection of people of all ages.
-- Key: dataset, area_id, breakdown, subgroup, period.
select
    totals.dataset,
    areas.level,
    areas.state,
    areas.district,
    totals.breakdown,
    totals.subgroup,
    totals.period,
    totals.reference_year,
    totals.area_id,
    totals.population,
    totals.males,
    totals.females,
    totals.caution
from source.population_totals as totals
inner join model.dataset_areas as areas using (dataset, area_id)

-- One row per method, area, period and basis (marital or all-women rates): the level and shape of
-- its age schedule. Loaded rates (`schedule`) are compared with the area's own reference period, so
-- their alpha and beta cannot be compared between areas. A survey's rates (`survey_schedule`) are
-- compared with the country's schedule, so theirs can.
-- Key: dataset, method, area_id, breakdown, subgroup, period, basis.
select
    totals.dataset,
    totals.method,
    areas.level,
    areas.state,
    areas.district,
    totals.breakdown,
    totals.subgroup,
    totals.period,
    totals.basis,
    totals.area_id,
    totals.reference_year,
    totals.reference_period,
    case when totals.basis = 'marital' then totals.total end as tmfr,
    case when totals.basis = 'all-women' then totals.total end as tfr,
    totals.mean_age,
    shapes.gini,
    shapes.gini_truncated,
    shapes.alpha,
    shapes.beta,
    nullif(concat_ws(
        '; ',
        case
            when totals.reference_period is null then 'the area lacks the reference period'
            when totals.total is null then 'no pattern: an age group has no married exposure'
            else shapes.caution
        end,
        totals.caution,
        surveyed.caution
    ), '') as caution,
    totals.reference_source,
    surveyed.tmfr_se,
    surveyed.mean_age_se,
    surveyed.gini_se,
    surveyed.alpha_se,
    surveyed.beta_se
from model.schedule_totals as totals
inner join model.dataset_areas as areas using (dataset, area_id)
left join model.schedule_shapes as shapes
    using (dataset, method, area_id, breakdown, subgroup, period, basis, reference_period)
left join model.survey_patterns as surveyed
    using (dataset, method, area_id, breakdown, subgroup, period)

-- One row per area, period and basis: the level and shape of its schedule, against its own
-- reference period. Since each area has its own reference, alpha and beta do not compare areas.
-- Key: dataset, area_id, breakdown, subgroup, period, basis.
select
    totals.dataset,
    'schedule' as method,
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
    case
        when totals.reference_period is null then 'the area lacks the reference period'
        else shapes.caution
    end
        as caution
from model.schedule_totals as totals
inner join model.dataset_areas as areas using (dataset, area_id)
left join model.schedule_shapes as shapes
    using (dataset, area_id, breakdown, subgroup, period, basis, reference_period)

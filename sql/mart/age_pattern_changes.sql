-- One row per area, basis (marital or all-women rates) and pair of periods: the change in its age
-- schedule, split at age 25. From an area's first period to its last, this gives Tables 1 and 2 of
-- Chaurasia (2013).
-- Key: dataset, area_id, breakdown, subgroup, period, earlier_period, basis.
with classes as (
    select
        classes.parameter,
        classes.class_name,
        coalesce(classes.lower_edge, '-infinity') - limits.zero_tolerance as lower_edge,
        coalesce(classes.upper_edge, 'infinity') - limits.zero_tolerance as upper_edge
    from model.shape_classes as classes
    cross join model.thresholds as limits
),

changes as (
    select
        later.dataset,
        later.method,
        later.area_id,
        later.breakdown,
        later.subgroup,
        later.basis,
        later.period,
        earlier.period as reference_period,
        later.reference_year - earlier.reference_year as years_apart,
        earlier.total - later.total as decrease,
        earlier.before_25 - later.before_25 as decrease_15_24,
        earlier.mean_age - later.mean_age as mean_age_decrease,
        array_to_string(list_concat(
            string_split(later.caution, '; '),
            list_filter(
                string_split(earlier.caution, '; '),
                lambda part: not list_contains(
                    string_split(coalesce(later.caution, ''), '; '), part -- noqa: RF02
                )
            )
        ), '; ') as caution
    from model.schedule_totals as later
    inner join model.schedule_totals as earlier
        using (dataset, method, area_id, breakdown, subgroup, basis)
    where later.method = 'schedule' and earlier.reference_year < later.reference_year
)

select
    changes.dataset,
    areas.level,
    areas.state,
    areas.district,
    changes.breakdown,
    changes.subgroup,
    changes.reference_period as earlier_period,
    changes.period,
    changes.basis,
    changes.area_id,
    changes.years_apart,
    case when changes.basis = 'marital' then changes.decrease end as tmfr_decrease,
    case when changes.basis = 'all-women' then changes.decrease end as tfr_decrease,
    changes.decrease_15_24,
    changes.decrease - changes.decrease_15_24 as decrease_25_49,
    changes.mean_age_decrease,
    shapes.gini,
    shapes.gini_truncated,
    shapes.alpha,
    shapes.beta,
    alphas.class_name as alpha_class,
    betas.class_name as beta_class,
    nullif(concat_ws('; ', shapes.caution, nullif(changes.caution, '')), '') as caution
from changes
inner join model.dataset_areas as areas using (dataset, area_id)
inner join model.schedule_shapes as shapes
    using (dataset, method, area_id, breakdown, subgroup, period, basis, reference_period)
left join classes as alphas
    on
        alphas.parameter = 'alpha'
        and shapes.alpha >= alphas.lower_edge and shapes.alpha < alphas.upper_edge
left join classes as betas
    on
        betas.parameter = 'beta'
        and shapes.beta >= betas.lower_edge and shapes.beta < betas.upper_edge

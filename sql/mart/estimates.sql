-- One row per dataset, method, area, subgroup and period. Filter on all five before comparing rows.
-- Key: dataset, method, area_id, breakdown, subgroup, period.
with stated_errors as (
    select * from model.sampling_errors
    union all by name
    select
        dataset,
        area_id,
        breakdown,
        subgroup,
        period,
        tfr_se,
        tfr_low,
        tfr_high,
        'published' as method
    from source.estimates
    where tfr_se is not null
),

errors as (
    select
        sampling.* exclude (critical_value), -- noqa: RF02
        coalesce(sampling.critical_value, limits.normal_quantile_95) as critical_value
    from stated_errors as sampling
    cross join model.thresholds as limits
)

select
    estimates.dataset,
    estimates.method,
    areas.level,
    areas.state,
    areas.district,
    estimates.breakdown,
    estimates.subgroup,
    estimates.period,
    estimates.area_id,
    estimates.reference_year,
    estimates.tfr,
    errors.tfr_se,
    case
        when estimates.tfr + errors.tfr_se is not null then coalesce(
            errors.tfr_low, greatest(estimates.tfr - errors.critical_value * errors.tfr_se, 0)
        )
    end as tfr_low,
    coalesce(errors.tfr_high, estimates.tfr + errors.critical_value * errors.tfr_se)
        as tfr_high,
    estimates.tmfr,
    errors.tmfr_se,
    case
        when estimates.tmfr + errors.tmfr_se is not null
            then greatest(estimates.tmfr - errors.critical_value * errors.tmfr_se, 0)
    end as tmfr_low,
    estimates.tmfr + errors.critical_value * errors.tmfr_se as tmfr_high,
    estimates.tmfr_basis,
    estimates.prop_married,
    errors.prop_married_se,
    estimates.cbr,
    estimates.gfr,
    errors.gfr_se,
    case
        when estimates.gfr + errors.gfr_se is not null
            then greatest(estimates.gfr - errors.critical_value * errors.gfr_se, 0)
    end as gfr_low,
    estimates.gfr + errors.critical_value * errors.gfr_se as gfr_high,
    estimates.gmfr,
    estimates.grr,
    errors.women,
    errors.woman_years,
    errors.clusters,
    nullif(concat_ws('; ', estimates.caution, errors.caution), '') as caution,
    errors.degrees_of_freedom,
    errors.deft,
    coalesce(subgroups.breakdown_label, estimates.breakdown) as breakdown_label,
    subgroups.subgroup_order
from model.estimates as estimates
inner join model.dataset_areas as areas using (dataset, area_id)
left join errors
    using (dataset, method, area_id, breakdown, subgroup, period)
left join mart.subgroups as subgroups using (dataset, breakdown, subgroup)

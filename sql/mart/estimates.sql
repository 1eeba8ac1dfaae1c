-- One row per dataset, method, area, subgroup and period. Filter on all five before comparing rows.
-- Key: dataset, method, area_id, breakdown, subgroup, period.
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
            errors.tfr_low, greatest(estimates.tfr - limits.normal_quantile_95 * errors.tfr_se, 0)
        )
    end as tfr_low,
    coalesce(errors.tfr_high, estimates.tfr + limits.normal_quantile_95 * errors.tfr_se)
        as tfr_high,
    estimates.tmfr,
    errors.tmfr_se,
    case
        when estimates.tmfr + errors.tmfr_se is not null
            then greatest(estimates.tmfr - limits.normal_quantile_95 * errors.tmfr_se, 0)
    end as tmfr_low,
    estimates.tmfr + limits.normal_quantile_95 * errors.tmfr_se as tmfr_high,
    estimates.tmfr_basis,
    estimates.prop_married,
    errors.prop_married_se,
    estimates.cbr,
    estimates.gfr,
    errors.gfr_se,
    case
        when estimates.gfr + errors.gfr_se is not null
            then greatest(estimates.gfr - limits.normal_quantile_95 * errors.gfr_se, 0)
    end as gfr_low,
    estimates.gfr + limits.normal_quantile_95 * errors.gfr_se as gfr_high,
    estimates.gmfr,
    estimates.grr,
    errors.women,
    errors.woman_years,
    errors.clusters,
    nullif(concat_ws(
        '; ',
        estimates.caution,
        errors.caution,
        case
            when greatest(estimates.tmfr, estimates.tfr) > limits.highest_plausible_tmfr
                then 'implausibly high fertility'
        end,
        case
            when estimates.prop_married < limits.lowest_prop_married
                then 'implausibly low proportion married'
        end
    ), '') as caution
from model.estimates as estimates
inner join model.dataset_areas as areas using (dataset, area_id)
left join model.sampling_errors as errors
    using (dataset, method, area_id, breakdown, subgroup, period)
cross join model.thresholds as limits

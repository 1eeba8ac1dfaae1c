-- One row per district, subgroup, method with standard errors, and profile 1-6: the probability
-- that it is the true one. The other profiles need an exact tie, and have a row only where an
-- effect is zero by construction, as that of marriage is among married women.
-- Key: dataset, method, area_id, breakdown, subgroup, period, profile.
with districts as (
    select
        probabilities.dataset,
        probabilities.method,
        probabilities.area_id,
        probabilities.breakdown,
        probabilities.subgroup,
        probabilities.period,
        count(probabilities.profile) > 0 as has_profiles,
        least(sum(case
            when bands.upper_edge <= limits.replacement_tfr then probabilities.probability
            else 0
        end), 1)
            as probability_below_replacement
    from model.probabilities as probabilities
    inner join model.tfr_bands as bands on probabilities.band_number = bands.band_number
    cross join model.thresholds as limits
    group by
        probabilities.dataset, probabilities.method, probabilities.area_id,
        probabilities.breakdown, probabilities.subgroup, probabilities.period
),

cases as (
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
        kinds.profile,
        kinds.profile_name,
        kinds.marital_fertility_sign * kinds.marriage_sign * kinds.gap_sign = 0 as needs_tie
    from model.sampling_errors as estimates
    inner join model.dataset_areas as areas using (dataset, area_id)
    cross join model.profile_types as kinds
    where areas.level = 'district'
)

select
    cases.* exclude (needs_tie), -- noqa: RF02
    case when districts.has_profiles then coalesce(probabilities.probability, 0) end as probability,
    districts.probability_below_replacement,
    case
        when districts.has_profiles is null then 'the TFR has no standard error'
        when not districts.has_profiles then 'no profile: it needs marriage, and a wider reference'
    end as caution
from cases
left join districts using (dataset, method, area_id, breakdown, subgroup, period)
left join model.profile_probabilities as probabilities
    using (dataset, method, area_id, breakdown, subgroup, period, profile)
where not cases.needs_tie or probabilities.probability is not null

-- One row per estimate and comparison: the gap in TFR, its two effects, and the profile.
with log_ratios as (
    select
        pairs.*,
        limits.zero_tolerance,
        pairs.tmfr * pairs.prop_married * pairs.reference_tmfr * pairs.reference_prop_married > 0
            as has_logs,
        ln(nullif(pairs.tmfr, 0) / nullif(pairs.reference_tmfr, 0)) as raw_fertility,
        ln(nullif(pairs.prop_married, 0) / nullif(pairs.reference_prop_married, 0)) as raw_marriage,
        ln(nullif(pairs.tfr, 0) / nullif(pairs.reference_tfr, 0)) as log_tfr
    from model.reference_pairs as pairs
    cross join model.thresholds as limits
),

signed as (
    select
        *,
        case
            when not has_logs then null
            when abs(raw_fertility) < zero_tolerance then 0
            else raw_fertility
        end as log_fertility,
        case
            when not has_logs then null
            when abs(raw_marriage) < zero_tolerance then 0
            else raw_marriage
        end as log_marriage,
        -- The logarithmic mean is 0/0 as the two TFRs meet, and tends to the arithmetic mean.
        case
            when abs(log_tfr) < 1e-5 then (tfr + reference_tfr) / 2
            else (tfr - reference_tfr) / log_tfr
        end as log_mean,
        sign(log_fertility + log_marriage)
        * case when abs(log_fertility + log_marriage) < zero_tolerance then 0 else 1 end as gap_sign
    from log_ratios
)

select
    signed.dataset,
    signed.method,
    signed.level,
    signed.state,
    signed.district,
    signed.breakdown,
    signed.subgroup,
    signed.period,
    signed.area_id,
    signed.comparison,
    signed.tfr,
    signed.tmfr,
    signed.tmfr_basis,
    signed.prop_married,
    signed.reference_tfr,
    signed.reference_tmfr,
    signed.reference_prop_married,
    signed.reference_source,
    case when signed.gap_sign = 0 then 0 else signed.tfr - signed.reference_tfr end as tfr_gap,
    errors.tfr_gap_se,
    signed.log_mean * signed.log_fertility as marital_fertility_effect,
    errors.marital_fertility_effect_se,
    signed.log_mean * signed.log_marriage as marriage_effect,
    errors.marriage_effect_se,
    kinds.profile,
    kinds.profile_name,
    bands.tfr_band,
    nullif(concat_ws(
        '; ',
        case
            when signed.tmfr * signed.prop_married is null
                then 'no profile: it needs TMFR and the proportion married'
            when signed.has_logs is null
                then 'no profile: there is no reference for the ' || signed.comparison
            when not signed.has_logs then 'no profile: fertility or marriage is zero'
        end,
        signed.caution,
        errors.caution
    ), '') as caution
from signed
left join model.effect_errors as errors
    using (dataset, method, area_id, breakdown, subgroup, period, comparison)
left join model.profile_types as kinds
    on
        sign(signed.log_fertility) = kinds.marital_fertility_sign
        and sign(signed.log_marriage) = kinds.marriage_sign
        and signed.gap_sign = kinds.gap_sign
left join model.tfr_bands as bands
    on
        signed.tfr + signed.zero_tolerance >= bands.lower_edge
        and signed.tfr + signed.zero_tolerance < coalesce(bands.upper_edge, signed.tfr + 1)

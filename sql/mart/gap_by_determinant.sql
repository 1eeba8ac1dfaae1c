-- One row per surveyed state or district and subgroup: its gap in direct TFR from the country's,
-- split by Bongaarts' indices. The four effects sum to the gap. The residual is not a cause: it
-- holds abortion, absent husbands and error.
-- Key: dataset, method, area_id, breakdown, subgroup, period.
with indices as (
    select * from model.observed_indices
    where method = 'bongaarts_survey'
),

gaps as (
    select
        own.dataset,
        own.method,
        own.area_id,
        own.breakdown,
        own.subgroup,
        own.period,
        own.tfr,
        own.caution,
        country.tfr as reference_tfr,
        own.tfr - country.tfr as tfr_gap,
        ln(nullif(own.tfr, 0) / nullif(country.tfr, 0)) as log_tfr,
        -- The logarithmic mean is 0/0 as the two TFRs meet, and tends to the arithmetic mean.
        case
            when abs(log_tfr) < 1e-5 then (own.tfr + country.tfr) / 2
            else tfr_gap / log_tfr
        end as log_mean,
        log_mean * ln(nullif(own.cm, 0) / nullif(country.cm, 0)) as marriage_effect,
        log_mean * ln(nullif(own.cc, 0) / nullif(country.cc, 0)) as contraception_effect,
        log_mean * ln(own.ci / country.ci) as infecundability_effect
    from indices as own
    inner join indices as country using (dataset, breakdown, subgroup, period)
    where country.area_id = 'country' and own.area_id != 'country'
)

select
    gaps.dataset,
    gaps.method,
    areas.level,
    areas.state,
    areas.district,
    gaps.breakdown,
    gaps.subgroup,
    gaps.period,
    gaps.area_id,
    gaps.tfr,
    gaps.reference_tfr,
    gaps.tfr_gap,
    errors.tfr_gap_se,
    gaps.marriage_effect,
    errors.marriage_effect_se,
    gaps.contraception_effect,
    errors.contraception_effect_se,
    gaps.infecundability_effect,
    errors.infecundability_effect_se,
    case
        when gaps.log_mean is not null
            then
                gaps.tfr_gap - coalesce(gaps.marriage_effect, 0)
                - coalesce(gaps.contraception_effect, 0) - coalesce(gaps.infecundability_effect, 0)
    end as residual_effect,
    errors.residual_effect_se,
    nullif(concat_ws(
        '; ',
        case
            when gaps.log_mean is null then 'no effects: a TFR is missing or zero'
            else 'the residual also holds what has no index: ' || nullif(concat_ws(
                ', ',
                case when gaps.marriage_effect is null then 'marriage' end,
                case when gaps.contraception_effect is null then 'contraception' end,
                case when gaps.infecundability_effect is null then 'infecundability' end
            ), '')
        end,
        gaps.caution,
        errors.caution
    ), '') as caution
from gaps
inner join model.dataset_areas as areas using (dataset, area_id)
left join model.determinant_effect_errors as errors
    using (dataset, area_id, breakdown, subgroup, period)

-- One row per area and year of a synthesis or trend that has a census to stand on: its women aged
-- 15-49, and their expected births. The interval covers the doubt in TFR, in the women and in the
-- age pattern of fertility. Districts sum to their state, and states to the country.
-- Key: dataset, area_id, period.
with with_errors as (
    select
        rates.dataset,
        rates.method,
        rates.level,
        rates.state,
        rates.district,
        rates.breakdown,
        rates.subgroup,
        rates.period,
        rates.area_id,
        rates.reference_year,
        cohorts.women,
        cohorts.births,
        exp(
            limits.normal_quantile_95
            * sqrt(pow(rates.tfr_se / rates.tfr, 2) + cohorts.cohort_log_variance)
        ) as margin,
        case
            when cohorts.births is null then cohorts.caution
            else nullif(concat_ws('; ', cohorts.caution, rates.caution), '')
        end as caution
    from model.births as cohorts
    inner join mart.trends as rates using (dataset, area_id, period)
    cross join model.thresholds as limits
)

select
    * exclude (margin, caution),
    births / margin as births_low,
    births * margin as births_high,
    caution
from with_errors

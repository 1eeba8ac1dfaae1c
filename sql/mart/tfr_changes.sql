-- One row per pair of series from two datasets of one country, subgroup, and smallest area common
-- to those two (`unit`; see mart.pair_units): the change in TFR, and its split into marital
-- fertility and marriage. A method that gives a series of years is represented by its latest
-- complete year. Series whose order in time is unknown are paired both ways. Different methods are
-- paired for totals and residence only.
-- Key: earlier_dataset, earlier_method, earlier_period, dataset, method, period, unit_id,
-- breakdown, subgroup.
with rates as (
    select
        estimates.*,
        series.reference_year as series_year,
        -- A census has no sampling error. That of a published figure is unknown.
        case
            when places.is_census and estimates.method != 'benchmarked' then 0
            else estimates.tfr_se * estimates.tfr_se
        end as variance,
        -- How far Student's t exceeds the normal quantile, in the estimate's own interval.
        case
            when estimates.degrees_of_freedom > 0 and estimates.tfr_se > 0
                then
                    (estimates.tfr_high - estimates.tfr) / estimates.tfr_se
                    - limits.normal_quantile_95
            else 0
        end as t_excess
    from model.unit_estimates as estimates
    inner join model.series as series using (dataset, method, period)
    inner join model.dataset_places as places using (dataset)
    cross join model.thresholds as limits
    where series.is_latest_whole_year or not series.is_yearly
),

paired as (
    select
        earlier.dataset as earlier_dataset,
        earlier.method as earlier_method,
        earlier.period as earlier_period,
        later.dataset,
        later.method,
        later.period,
        later.breakdown,
        later.subgroup,
        coverage.* exclude (dataset, other_dataset, caution), -- noqa: RF02
        coverage.caution as country_doubt,
        later.reference_year - earlier.reference_year as years_apart,
        earlier.tfr as earlier_tfr,
        later.tfr,
        later.tfr - earlier.tfr as change,
        nullif(earlier.variance + later.variance, 0) as change_variance,
        -- Welch's degrees of freedom, to first order: t's excess falls as 1 / df.
        (
            earlier.t_excess * pow(earlier.variance, 2) + later.t_excess * pow(later.variance, 2)
        ) / pow(change_variance, 2) as welch_excess,
        ln(nullif(later.tfr, 0) / nullif(earlier.tfr, 0)) as log_tfr,
        ln(nullif(later.prop_married, 0) / nullif(earlier.prop_married, 0)) as log_marriage,
        -- Marital fertility is TFR / proportion married, so that any two methods' effects add up.
        log_tfr - log_marriage as log_fertility,
        coalesce(earlier.series_year = later.series_year, true) as is_unordered,
        earlier.variance + later.variance = 0 as is_counted,
        earlier.caution as earlier_caution,
        later.caution as later_caution
    from model.unit_pairs as coverage
    inner join rates as later using (dataset, pool_id)
    inner join rates as earlier
        on
            coverage.other_dataset = earlier.dataset
            and coverage.other_pool_id = earlier.pool_id
            and later.breakdown = earlier.breakdown
            and later.subgroup = earlier.subgroup
    where
        (earlier.method = later.method or later.breakdown in ('all', 'residence'))
        and coalesce(earlier.series_year <= later.series_year, true)
),

measured as (
    select
        paired.*,
        case when paired.change is not null then sqrt(paired.change_variance) end as change_se,
        limits.normal_quantile_95 + paired.welch_excess as critical_value,
        -- The logarithmic mean, as in model.decompositions, with the earlier TFR as the reference.
        case
            when paired.log_fertility is null then null
            when abs(paired.log_tfr) < 1e-5 then (paired.tfr + paired.earlier_tfr) / 2
            else paired.change / paired.log_tfr
        end as log_mean
    from paired
    cross join model.thresholds as limits
)

select
    earlier_dataset,
    earlier_method,
    earlier_period,
    dataset,
    method,
    period,
    level,
    state,
    unit,
    breakdown,
    subgroup,
    unit_id,
    years_apart,
    earlier_tfr,
    tfr,
    change,
    change_se,
    change - critical_value * change_se as change_low,
    change + critical_value * change_se as change_high,
    log_mean * log_fertility as marital_fertility_effect,
    log_mean * log_marriage as marriage_effect,
    nullif(concat_ws(
        '; ',
        case
            when method != earlier_method
                then 'different methods: this mixes change with the bias between them'
            when method = 'published' and not shares_citation
                then 'two publications may not have estimated alike'
        end,
        case
            when shares_areas then null
            when doubt is not null then 'the boundary may differ: ' || doubt
            when not is_traced
                then 'between years, an area may keep its name and change its boundary'
        end,
        case
            when differs_in_parts
                then 'the datasets may cover different parts of this area'
        end,
        country_doubt,
        case when is_unordered then 'no dates tell which is the earlier' end,
        case
            when change is null or is_counted then null
            when change_se is null then 'no standard error: an estimate has none'
            when shares_sample then 'the error ignores that both rest on the same sample'
        end,
        case
            when change is not null and log_mean is null
                then 'no split: it needs TFR and the proportion married, above zero, in both'
        end,
        'in ' || earlier_dataset || ': ' || earlier_caution,
        earlier_dataset || ' lacks ' || other_lacks,
        'in ' || dataset || ': ' || later_caution,
        dataset || ' lacks ' || lacks
    ), '') as caution
from measured

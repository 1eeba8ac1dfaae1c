-- One row per pair of series from two datasets of one country, subgroup, and smallest area common
-- to those two (`unit`; see mart.pair_units): the change in TFR, and its split into marital
-- fertility and marriage. A method that gives a series of years is represented by its latest
-- complete year, but reverse survival by the mean of its last five. Series whose order in time is
-- unknown are paired both ways. Different methods are paired for totals and residence only.
-- Key: earlier_dataset, earlier_method, earlier_period, dataset, method, period, unit_id,
-- breakdown, subgroup.
with scalings as (
    select distinct
        dataset,
        'benchmarked' as method,
        benchmark
    from model.benchmark_factors
),

periods as (
    select
        estimates.* replace (series.period as period), -- noqa: RF02
        series.reference_year as series_year,
        series.parts
    from model.unit_estimates as estimates
    inner join model.change_periods as series
        on
            estimates.dataset = series.dataset
            and estimates.method = series.method
            and estimates.period = series.part_period
),

-- Only the single years of a census make a group of more than one row.
figures as (
    select
        dataset,
        method,
        period,
        pool_id,
        breakdown,
        subgroup,
        min(series_year) as series_year,
        avg(reference_year) as reference_year,
        case when count(tfr) = max(parts) then avg(tfr) end as tfr,
        min(tfr_se) as tfr_se,
        min(tfr_high) as tfr_high,
        min(degrees_of_freedom) as degrees_of_freedom,
        min(prop_married) as prop_married,
        case
            when count(*) = max(parts) then max(caution)
            else 'no change: the census does not give this area the same five years as the others'
        end as caution
    from periods
    group by dataset, method, period, pool_id, breakdown, subgroup
),

rates as (
    select
        figures.*,
        scalings.benchmark as scaling,
        -- A census has no sampling error. That of a published figure is unknown.
        case
            when places.is_census and figures.method != 'benchmarked' then 0
            else figures.tfr_se * figures.tfr_se
        end as variance,
        -- How far Student's t exceeds the normal quantile, in the estimate's own interval.
        case
            when figures.degrees_of_freedom > 0 and figures.tfr_se > 0
                then (figures.tfr_high - figures.tfr) / figures.tfr_se - limits.normal_quantile_95
            else 0
        end as t_excess
    from figures
    inner join model.dataset_places as places using (dataset)
    left join scalings using (dataset, method)
    cross join model.thresholds as limits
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
        earlier.scaling != later.scaling as differs_in_scaling,
        coalesce(string_split(earlier.caution, '; '), []) as earlier_parts,
        coalesce(string_split(later.caution, '; '), []) as later_parts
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
            when differs_in_scaling
                then 'different benchmarks: this mixes change with the gap between them'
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
            when change_se is null
                then 'no standard error: a source gives none, so the change may be chance'
            when shares_sample then 'the error ignores that both rest on the same sample'
        end,
        case
            when change is not null and log_mean is null
                then 'no split: it needs TFR and the proportion married, above zero, in both'
        end,
        earlier_dataset || ' lacks ' || other_lacks,
        dataset || ' lacks ' || lacks,
        -- Each part of the two sides' cautions once, ending with whose it is.
        nullif(array_to_string(list_transform(
            list_concat(earlier_parts, list_filter(
                later_parts, lambda part: not list_contains(earlier_parts, part)
            )),
            lambda part: part || case
                when regexp_matches(part, ' \(in the (dataset|benchmark|mortality) [^()]*\)$')
                    then ''
                when not list_contains(later_parts, part)
                    then ' (in the dataset ' || earlier_dataset || ')'
                when list_contains(earlier_parts, part) then ' (in both datasets)'
                else ' (in the dataset ' || dataset || ')'
            end
        ), '; '), '')
    ), '') as caution
from measured

-- One row per combined dataset, area and pair of its years: the change in TFR, and its split into
-- marital fertility and marriage, as in mart.tfr_changes. The error allows for the covariance of
-- the two years.
with years as (
    select
        rates.*,
        trends.tfr_covariances,
        row_number() over (partition by rates.dataset, rates.area_id order by rates.reference_year)
            as year_number
    from mart.trends as rates
    inner join model.trends as trends using (dataset, area_id, period)
),

paired as (
    select
        later.dataset,
        later.method,
        earlier.period as earlier_period,
        later.period,
        later.level,
        later.state,
        later.district,
        later.area_id,
        earlier.tfr as earlier_tfr,
        later.tfr,
        later.tfr - earlier.tfr as change,
        sqrt(greatest(
            earlier.tfr_se * earlier.tfr_se + later.tfr_se * later.tfr_se
            - 2 * later.tfr_covariances[earlier.year_number],
            0
        )) as change_se,
        ln(later.tfr / earlier.tfr) as log_tfr,
        ln(later.prop_married / earlier.prop_married) as log_marriage,
        case when abs(log_tfr) < 1e-5 then (later.tfr + earlier.tfr) / 2 else change / log_tfr end
            as log_mean,
        list_distinct(string_split(concat_ws('; ', later.caution, earlier.caution), '; ')) as doubts
    from years as earlier
    inner join years as later using (dataset, area_id)
    where earlier.reference_year < later.reference_year
)

select
    * exclude (log_tfr, log_marriage, log_mean, doubts),
    log_mean * (log_tfr - log_marriage) as marital_fertility_effect,
    log_mean * log_marriage as marriage_effect,
    nullif(concat_ws(
        '; ',
        case when log_marriage is null then 'no split: it needs the proportion married' end,
        nullif(array_to_string(list_sort(doubts), '; '), '')
    ), '') as caution
from paired

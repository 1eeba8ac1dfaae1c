-- One row per ordered pair of series (a dataset, method and period), level and subgroup: how the
-- first one's TFR differs from the other's, over the areas that they share.
-- Key: dataset, method, period, other_dataset, other_method, other_period, level,
-- breakdown, subgroup.
with rates as (
    select
        estimates.*,
        areas.level
    from model.estimates as estimates
    inner join model.dataset_areas as areas using (dataset, area_id)
    where estimates.tfr is not null
),

compared as (
    select
        own.dataset,
        own.method,
        own.period,
        other.dataset as other_dataset,
        other.method as other_method,
        other.period as other_period,
        own.level,
        own.breakdown,
        own.subgroup,
        count(*) as areas,
        avg(own.tfr - other.tfr) as bias,
        avg(abs(own.tfr - other.tfr)) as mean_absolute_difference,
        case when var_pop(other.tfr) > 0 then regr_slope(own.tfr, other.tfr) end as slope,
        case when var_pop(own.tfr) * var_pop(other.tfr) > 0 then regr_r2(own.tfr, other.tfr) end
            as r_squared,
        abs(avg(own.reference_year - other.reference_year)) as years_apart
    from rates as own
    inner join rates as other using (area_id, breakdown, subgroup)
    where (own.dataset, own.method, own.period) != (other.dataset, other.method, other.period)
    group by
        own.dataset, own.method, own.period, other.dataset, other.method, other.period,
        own.level, own.breakdown, own.subgroup
)

select
    *,
    nullif(concat_ws(
        '; ',
        case when r_squared is null then 'no fitted line: too few areas, or no variation' end,
        case
            when dataset != other_dataset and level != 'country' and coalesce(years_apart, 1) >= 1
                then 'between years, an area may keep its name and change its boundary'
        end
    ), '') as caution
from compared

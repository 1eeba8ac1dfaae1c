-- One row per ordered pair of series (a dataset, method and period), level and subgroup: how the
-- first one's TFR differs from the other's, over the areas that both have. Different editions of
-- districts are compared on constant-boundary areas (mart.pair_units). A calendar year of a method
-- such as annual or trend is compared only with series dated within that year.
-- Key: dataset, method, period, other_dataset, other_method, other_period, level,
-- breakdown, subgroup.
with rates as (
    select
        *,
        area_id as pool_id
    from model.estimates
    where tfr is not null
    union all by name
    select
        *,
        area_id as pool_id
    from model.pooled_estimates
    where tfr is not null
),

series_pairs as (
    select
        own.dataset,
        own.method,
        own.period,
        other.dataset as other_dataset,
        other.method as other_method,
        other.period as other_period
    from model.series as own
    cross join model.series as other
    where
        (own.dataset, own.method, own.period) != (other.dataset, other.method, other.period)
        and (
            not own.is_calendar_year and not other.is_calendar_year
            or abs(own.reference_year - other.reference_year) <= 0.5
        )
),

compared as (
    select
        pairs.*,
        coverage.level,
        own.breakdown,
        own.subgroup,
        count(*) as areas,
        avg(own.tfr - other.tfr) as bias,
        avg(abs(own.tfr - other.tfr)) as mean_absolute_difference,
        case when var_pop(other.tfr) > 0 then regr_slope(own.tfr, other.tfr) end as slope,
        case when var_pop(own.tfr) * var_pop(other.tfr) > 0 then regr_r2(own.tfr, other.tfr) end
            as r_squared,
        abs(avg(own.reference_year - other.reference_year)) as years_apart,
        bool_or(coverage.is_unsure) as is_unsure,
        bool_or(coverage.differs_in_edition) as differs_in_edition,
        bool_or(coverage.differs_in_parts) as differs_in_parts,
        max(coverage.caution) as doubt
    from model.common_areas as coverage
    inner join rates as own using (dataset, pool_id)
    inner join series_pairs as pairs using (dataset, other_dataset, method, period)
    inner join rates as other
        on
            pairs.other_dataset = other.dataset
            and pairs.other_method = other.method
            and pairs.other_period = other.period
            and coverage.other_pool_id = other.pool_id
            and own.breakdown = other.breakdown
            and own.subgroup = other.subgroup
    group by all -- noqa: AM06
)

select
    * exclude (is_unsure, differs_in_edition, differs_in_parts, doubt),
    nullif(concat_ws(
        '; ',
        case when r_squared is null then 'no fitted line: too few areas, or no variation' end,
        case
            when is_unsure and (differs_in_edition or coalesce(years_apart, 1) >= 1)
                then 'between years, an area may keep its name and change its boundary'
        end,
        case when differs_in_parts then 'the datasets may cover different parts of an area' end,
        doubt
    ), '') as caution
from compared

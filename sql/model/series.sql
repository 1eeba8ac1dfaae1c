-- One row per series, which is a dataset, method and period: its date, and whether it is one year
-- of a method that gives many.
with dated as (
    select
        dataset,
        method,
        period,
        -- Rounded, so that the order of the sum cannot make two equal dates differ.
        round(avg(reference_year), 6) as reference_year
    from model.estimates
    group by dataset, method, period
),

projected as (
    select distinct
        dataset,
        period
    from model.trends
    where is_projected
)

select
    dated.*,
    coalesce(methods.is_yearly, 0) = 1 as is_yearly,
    coalesce(methods.is_calendar_year, 0) = 1 as is_calendar_year,
    -- The years after it are projected, or cut short by the fieldwork.
    coalesce(
        dated.reference_year = max(
            case
                when dated.reference_year + 0.499 < places.last_year and projected.period is null
                    then dated.reference_year
            end
        ) over (partition by dated.dataset, dated.method),
        false
    ) as is_latest_whole_year
from dated
inner join model.dataset_places as places using (dataset)
left join projected using (dataset, period)
left join model.methods as methods using (method)

-- One row per series that enters mart.tfr_changes (`part_period`), with the period that it enters
-- as, and the number of series that are averaged for that. A census's single years swing with
-- misreported ages, so its last five stand together.
with censuses as (
    select
        dataset,
        max(reference_year) as census_date,
        arg_max(last_five_years, reference_year) as last_five_years,
        list(distinct last_five_years) as five_year_periods
    from model.census_totals
    group by dataset
)

select
    series.dataset,
    series.method,
    series.period as part_period,
    coalesce(censuses.last_five_years, series.period) as period,
    coalesce(round(censuses.census_date - 2.5, 6), series.reference_year) as reference_year,
    case when censuses.last_five_years != series.period then 5 else 1 end as parts
from model.series as series
left join censuses on series.dataset = censuses.dataset and series.is_yearly
where
    case
        when censuses.dataset is null then series.is_latest_whole_year or not series.is_yearly
        when list_contains(censuses.five_year_periods, series.period)
            then series.period = censuses.last_five_years
        else series.reference_year > censuses.census_date - 5
    end

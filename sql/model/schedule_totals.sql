-- One row per area, period and basis: the level and mean age of its schedule.
select
    dataset,
    area_id,
    breakdown,
    subgroup,
    period,
    basis,
    reference_year,
    reference_period,
    5 * sum(rate order by age_start) as total,
    5 * sum(rate) filter (where age_start < 25) as before_25,
    sum(rate * (age_start + 2.5) order by age_start) / nullif(total / 5, 0) as mean_age
from model.schedules
group by dataset, area_id, breakdown, subgroup, period, basis, reference_year, reference_period

-- One row per combined dataset, year, and state or country: how many of its districts have a TFR
-- below 2.1. The 95% interval allows for the errors that districts share with their state.
-- Key: dataset, area_id, period.
select
    counts.dataset,
    areas.level,
    areas.state,
    counts.area_id,
    counts.period,
    counts.districts,
    counts.below,
    counts.expected,
    counts.low,
    counts.high
from model.below_replacement as counts
inner join model.dataset_areas as areas using (dataset, area_id)

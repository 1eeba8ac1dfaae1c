-- One row per district, method and profile: its probability, over all bands of TFR.
select
    dataset,
    method,
    area_id,
    breakdown,
    subgroup,
    period,
    profile,
    least(sum(probability), 1) as probability
from model.probabilities
where area_id like 'district:%'
group by dataset, method, area_id, breakdown, subgroup, period, profile

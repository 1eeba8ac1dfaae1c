-- One row per state or district, profile and band of TFR: what the area adds to that cell of Tables
-- 1-3. That is 1 for its own cell ('assigned'), or the cell's probability ('expected').
select
    profiles.dataset,
    profiles.method,
    profiles.breakdown,
    profiles.subgroup,
    profiles.period,
    'assigned' as counting,
    profiles.level,
    profiles.state,
    profiles.profile,
    bands.band_number,
    1::double as areas
from model.decompositions as profiles
left join model.tfr_bands as bands on profiles.tfr_band = bands.tfr_band
where profiles.comparison = 'country'
union all
select
    probabilities.dataset,
    probabilities.method,
    probabilities.breakdown,
    probabilities.subgroup,
    probabilities.period,
    'expected' as counting,
    named.level,
    named.state,
    probabilities.profile,
    probabilities.band_number,
    probabilities.probability as areas
from model.probabilities as probabilities
inner join model.dataset_areas as named using (dataset, area_id)

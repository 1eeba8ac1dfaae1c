-- One row per district, profile and band: 1 where it is assigned, or the probability expected.
select
    profiles.dataset,
    profiles.method,
    profiles.breakdown,
    profiles.subgroup,
    profiles.period,
    'assigned' as counting,
    profiles.state,
    profiles.profile,
    bands.band_number,
    1::double as districts
from model.decompositions as profiles
left join model.tfr_bands as bands on profiles.tfr_band = bands.tfr_band
where profiles.level = 'district' and profiles.comparison = 'country'
union all
select
    chances.dataset,
    chances.method,
    chances.breakdown,
    chances.subgroup,
    chances.period,
    'expected' as counting,
    areas.state,
    chances.profile,
    chances.band_number,
    chances.probability as districts
from model.probabilities as chances
inner join model.dataset_areas as areas using (dataset, area_id)

-- One row per dataset, method, constant-boundary area (`unit`, as in mart.units) of any level,
-- subgroup and period. Where it joins several areas, its rates are pooled from their counts or
-- survey clusters, and are NULL if the source has neither.
-- Key: dataset, method, unit_id, breakdown, subgroup, period.
select
    estimates.dataset,
    estimates.method,
    units.level,
    units.state,
    units.unit,
    estimates.breakdown,
    estimates.subgroup,
    estimates.period,
    units.unit_id,
    units.parts,
    estimates.reference_year,
    estimates.tfr,
    estimates.tfr_se,
    estimates.tfr_low,
    estimates.tfr_high,
    estimates.tmfr,
    estimates.tmfr_se,
    estimates.tmfr_basis,
    estimates.prop_married,
    estimates.prop_married_se,
    estimates.cbr,
    estimates.gfr,
    estimates.women,
    estimates.clusters,
    estimates.degrees_of_freedom,
    nullif(concat_ws('; ', estimates.caution, units.caution), '') as caution
from model.unit_estimates as estimates
inner join model.described_units as units using (dataset, pool_id)
inner join model.dataset_places using (dataset, partition_id)

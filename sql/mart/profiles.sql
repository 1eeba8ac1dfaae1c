-- One row per estimate of a state or district: its gap from the country, split into the effects
-- of marital fertility and of marriage. A subgroup is compared with the country's same subgroup.
-- Key: dataset, method, area_id, breakdown, subgroup, period.
select
    decompositions.* exclude (comparison, caution), -- noqa: RF02
    probabilities.probability as profile_probability,
    decompositions.caution
from model.decompositions as decompositions
left join model.profile_probabilities as probabilities
    using (dataset, method, area_id, breakdown, subgroup, period, profile)
where decompositions.comparison = 'country'

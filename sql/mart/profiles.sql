-- One row per estimate of a state or district: its gap from the country, split into the effects
-- of marital fertility and of marriage. A subgroup is compared with the country's same subgroup.
with chances as (
    select
        dataset,
        method,
        area_id,
        breakdown,
        subgroup,
        period,
        profile,
        least(sum(probability), 1) as profile_probability
    from model.probabilities
    group by dataset, method, area_id, breakdown, subgroup, period, profile
)

select
    decompositions.* exclude (comparison, caution), -- noqa: RF02
    chances.profile_probability,
    decompositions.caution
from model.decompositions as decompositions
left join chances using (dataset, method, area_id, breakdown, subgroup, period, profile)
where decompositions.comparison = 'country'

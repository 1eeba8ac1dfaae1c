-- One row per estimate and comparison (with the country, or a district with its state).
with comparisons as (
    select
        dataset,
        area_id,
        'country' as comparison,
        'country' as reference_id
    from model.dataset_areas
    where level != 'country'
    union all
    select
        dataset,
        area_id,
        'state' as comparison,
        state_id as reference_id
    from model.dataset_areas
    where level = 'district'
)

select
    estimates.*,
    comparisons.comparison,
    coalesce(given.tmfr * given.prop_married, wider.tfr) as reference_tfr,
    coalesce(given.tmfr, wider.tmfr) as reference_tmfr,
    coalesce(given.prop_married, wider.prop_married) as reference_prop_married,
    case
        when given.tmfr is not null then given.reference_source
        when wider.tfr is not null then 'the ' || comparisons.comparison || ' row of this dataset'
    end as reference_source
from mart.estimates as estimates
inner join comparisons using (dataset, area_id)
left join model.given_references as given using (dataset, method, breakdown, comparison)
left join model.estimates as wider
    on
        estimates.dataset = wider.dataset
        and estimates.method = wider.method
        and comparisons.reference_id = wider.area_id
        and estimates.breakdown = wider.breakdown
        and estimates.subgroup = wider.subgroup
        and estimates.period = wider.period

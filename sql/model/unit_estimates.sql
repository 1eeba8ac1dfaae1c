-- One row per dataset, constant-boundary area (unit) and series that any of its parts has. A unit
-- of one area has that area's rates. Others have rates pooled from their parts, or NULL with the
-- reason in caution.
with of_members as (
    select
        estimates.* exclude (level, state, district), -- noqa: RF02
        members.unit_id,
        units.parts,
        units.lacks
    from mart.estimates as estimates
    inner join model.unit_members as members using (dataset, area_id)
    inner join model.dataset_units as units
        on members.dataset = units.dataset and members.unit_id = units.unit_id
),

wanted as (
    select
        dataset,
        method,
        unit_id,
        breakdown,
        subgroup,
        period,
        parts,
        lacks,
        min(reference_year) as reference_year
    from of_members
    where parts > 1 or lacks is not null
    group by dataset, method, unit_id, breakdown, subgroup, period, parts, lacks
)

select * exclude (area_id, parts, lacks) from of_members -- noqa: AM07
where parts = 1 and lacks is null
union all by name
select
    wanted.dataset,
    wanted.method,
    wanted.unit_id,
    wanted.breakdown,
    wanted.subgroup,
    wanted.period,
    coalesce(pooled.reference_year, wanted.reference_year) as reference_year,
    pooled.tfr,
    pooled.tfr_se,
    pooled.tfr_low,
    pooled.tfr_high,
    pooled.tmfr,
    pooled.tmfr_se,
    pooled.tmfr_basis,
    pooled.prop_married,
    pooled.prop_married_se,
    pooled.cbr,
    pooled.gfr,
    pooled.women,
    pooled.clusters,
    pooled.degrees_of_freedom,
    case
        when pooled.area_id is not null then pooled.caution
        when wanted.lacks is not null then 'no estimate: part of the unit is missing'
        else
            'no estimate: the figures of ' || wanted.parts
            || ' areas cannot be pooled without weights, the counts behind each of them'
    end as caution
from wanted
left join model.pooled_estimates as pooled
    on
        wanted.dataset = pooled.dataset
        and wanted.method = pooled.method
        and wanted.unit_id = pooled.area_id
        and wanted.breakdown = pooled.breakdown
        and wanted.subgroup = pooled.subgroup
        and wanted.period = pooled.period

-- One row per series, subgroup and pool_id, under which a unit's rates are found.
-- A unit of one area has that area's rates. Others have a row for each series that any part has:
-- rates pooled from their parts, or NULL with the reason in caution.
with wanted as (
    select
        estimates.dataset,
        estimates.method,
        members.pool_id,
        estimates.breakdown,
        estimates.subgroup,
        estimates.period,
        members.parts,
        members.is_whole,
        min(estimates.reference_year) as reference_year
    from model.estimates as estimates
    inner join model.pool_members as members using (dataset, area_id)
    group by all -- noqa: AM06
)

select -- noqa: AM07
    * exclude (area_id, level, state, district),
    area_id as pool_id
from mart.estimates
union all by name
select
    wanted.dataset,
    wanted.method,
    wanted.pool_id,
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
        when not wanted.is_whole then 'no estimate: part of the unit is missing'
        else
            'no estimate: the figures of ' || wanted.parts
            || ' areas cannot be pooled without weights, the counts behind each of them'
    end as caution
from wanted
left join model.pooled_estimates as pooled
    on
        wanted.dataset = pooled.dataset
        and wanted.method = pooled.method
        and wanted.pool_id = pooled.area_id
        and wanted.breakdown = pooled.breakdown
        and wanted.subgroup = pooled.subgroup
        and wanted.period = pooled.period

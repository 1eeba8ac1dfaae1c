-- One row per area, subgroup and indicator, from a survey or a fact sheet. Shares are 0-1.
-- Key: dataset, method, area_id, breakdown, subgroup, period, indicator.
with indicators as (
    select
        *,
        'direct' as method
    from model.indicators
    union all by name
    select
        dataset,
        area_id,
        breakdown,
        subgroup,
        period,
        indicator,
        value,
        caution,
        'published' as method
    from source.indicators
)

select
    indicators.dataset,
    indicators.method,
    areas.level,
    areas.state,
    areas.district,
    indicators.breakdown,
    indicators.subgroup,
    indicators.period,
    indicators.area_id,
    indicators.indicator,
    indicators.value,
    indicators.se,
    indicators.low,
    indicators.high,
    indicators.cases,
    indicators.caution,
    coalesce(subgroups.breakdown_label, indicators.breakdown) as breakdown_label,
    subgroups.subgroup_order
from indicators
inner join model.dataset_areas as areas using (dataset, area_id)
left join mart.subgroups as subgroups using (dataset, breakdown, subgroup)

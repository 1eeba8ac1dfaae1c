-- One row per area: last year's TFR, scaled by the mean P/F ratio of ages 20-34.
select
    dataset,
    area_id,
    breakdown,
    subgroup,
    period,
    'pf_ratio' as method,
    reference_year,
    case when count(pf_ratio) = count(*) then avg(pf_ratio) * max(reported_tfr) end as tfr,
    nullif(concat_ws(
        '; ',
        case when count(pf_ratio) < count(*) then 'an age group has no women, count or births' end,
        max(caution)
    ), '') as caution
from model.pf_ratios
where in_adjustment
group by dataset, area_id, breakdown, subgroup, period, reference_year

-- One row per area and age group: Brass's P/F ratio. Ratios that rise with age suggest falling
-- fertility, in which case pf_ratio overstates the current TFR.
-- Key: dataset, area_id, breakdown, subgroup, period, age_group.
select
    ratios.dataset,
    areas.level,
    areas.state,
    areas.district,
    ratios.breakdown,
    ratios.subgroup,
    ratios.period,
    ratios.age_start || '-' || (ratios.age_start + 4) as age_group,
    ratios.area_id,
    ratios.mean_parity,
    ratios.asfr,
    ratios.equivalent_parity,
    ratios.pf_ratio,
    ratios.reported_tfr,
    case
        when ratios.pf_ratio is null then 'an age group has no women, count or births'
        else ratios.caution
    end
        as caution
from model.pf_ratios as ratios
inner join model.dataset_areas as areas using (dataset, area_id)

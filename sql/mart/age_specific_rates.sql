-- One row per surveyed area, subgroup and age group: the direct fertility rate, and the marital
-- rate where the survey has dates of first union. A rate with no births has the exact Poisson
-- upper bound.
-- Key: dataset, area_id, breakdown, subgroup, period, age_group.
select
    ages.dataset,
    'direct' as method,
    areas.level,
    areas.state,
    areas.district,
    ages.breakdown,
    ages.subgroup,
    ages.period,
    ages.age_start || '-' || (ages.age_start + 4) as age_group,
    ages.area_id,
    ages.asfr,
    ages.asfr_se,
    case
        when ages.asfr_se is not null
            then greatest(ages.asfr - ages.critical_value * ages.asfr_se, 0)
    end as asfr_low,
    case
        when ages.asfr = 0 and ages.asfr_se is not null then -ln(0.025) / ages.woman_years
        else ages.asfr + ages.critical_value * ages.asfr_se
    end as asfr_high,
    ages.woman_years,
    nullif(concat_ws('; ', ages.caution, marital.caution), '') as caution,
    marital.asmfr,
    marital.asmfr_se,
    case
        when marital.asmfr_se is not null
            then greatest(marital.asmfr - ages.critical_value * marital.asmfr_se, 0)
    end as asmfr_low,
    case
        when marital.asmfr = 0 and marital.asmfr_se is not null
            then -ln(0.025) / marital.married_woman_years
        else marital.asmfr + ages.critical_value * marital.asmfr_se
    end as asmfr_high,
    marital.married_woman_years
from model.survey_rates as ages
inner join model.dataset_areas as areas using (dataset, area_id)
left join model.marital_rates as marital
    using (dataset, area_id, breakdown, subgroup, period, age_start)

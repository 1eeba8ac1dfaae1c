-- One row per estimate, modelled from its TFR alone; and one per area, period and age group with
-- observed inputs, loaded or from a survey's women (`bongaarts_survey`). `basis` tells modelled
-- from observed. A modelled row has ci only where `load determinants` gave the area's months of
-- infecundability.
-- Key: dataset, method, area_id, breakdown, subgroup, period, age_group.
with observed as (
    select
        indices.*,
        areas.level,
        areas.state,
        areas.district,
        'observed' as basis,
        indices.method = 'bongaarts_survey' as is_surveyed,
        nullif(concat_ws(
            '; ',
            case
                when indices.cm is null
                    then
                        'no cm: needs TMFR, or rates and marriage by age, '
                        || 'so load one of them to get this index of marriage'
            end,
            case
                when indices.cc is null and indices.is_overprotected
                    then 'no cc: contraception would avert more than every birth'
                when indices.cc is null
                    then 'no cc: an input on contraception is absent'
            end,
            case when indices.ci is null then 'no ci: needs months of infecundability' end,
            case
                when indices.ca is null and not is_surveyed
                    then 'no ca: needs rates of abortion and fertility, or --assume-no-abortion'
                when indices.ca is null then 'no ca: a survey has no usable rate of abortion'
            end,
            indices.caution
        ), '') as reasons
    from model.observed_indices as indices
    inner join model.dataset_areas as areas using (dataset, area_id)
    where indices.method != 'pooled'
),

infecundability as (
    select * from observed
    where age_group = 'all' and not is_surveyed
),

modelled as (
    select
        indices.*,
        'all' as age_group,
        coalesce(dated.ci, undated.ci) as ci,
        indices.caution as reasons
    from model.modelled_indices as indices
    left join infecundability as dated using (dataset, area_id, breakdown, subgroup, period)
    left join infecundability as undated
        on
            indices.dataset = undated.dataset
            and indices.area_id = undated.area_id
            and indices.breakdown = undated.breakdown
            and indices.subgroup = undated.subgroup
            and undated.period = 'not stated'
),

together as (
    select * from modelled
    union all by name
    select * from observed
)

select
    dataset,
    method,
    level,
    state,
    district,
    breakdown,
    subgroup,
    period,
    age_group,
    area_id,
    reference_year,
    basis,
    tfr,
    cm,
    cc,
    ca,
    ci,
    tfr / nullif(cm * cc * ca, 0) as ci_tf,
    tfr / nullif(cm * cc * ca * ci, 0) as total_fecundity,
    assumed_fecundity,
    cm * cc * ca * ci * assumed_fecundity as predicted_tfr,
    reasons as caution,
    cm_se,
    cc_se,
    ci_se
from together

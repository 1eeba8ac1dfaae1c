-- One row per combined dataset, area and calendar year: its TFR, the pace of its decline, and the
-- probability that it is below replacement. A state's TFR is the mean of its districts', and the
-- country's of its states', weighted by weighted_women.
-- Key: dataset, area_id, period.
select
    estimates.dataset,
    estimates.method,
    estimates.level,
    estimates.state,
    estimates.district,
    estimates.breakdown,
    estimates.subgroup,
    estimates.period,
    estimates.area_id,
    estimates.reference_year,
    trends.is_projected::bigint as is_projected,
    estimates.tfr,
    estimates.tfr_se,
    estimates.tfr_low,
    estimates.tfr_high,
    trends.probability_below_replacement,
    trends.annual_decline,
    trends.annual_decline_se,
    trends.decline_since_start,
    trends.decline_since_start_se,
    trends.weighted_women,
    estimates.caution,
    estimates.tmfr,
    estimates.prop_married,
    trends.is_marriage_carried::bigint as is_marriage_carried,
    trends.last_evidence_year
from model.trends as trends
inner join mart.estimates as estimates using (dataset, area_id, breakdown, subgroup, period)
inner join model.methods as methods using (method)
where methods.source_kind = 'combine'

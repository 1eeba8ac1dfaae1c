-- One row per area, method and pair of periods: each factor's annual growth rate, and its share of
-- the change in TFR. The shares of cm, cc, ca and ci_tf sum to 100; ci and tf divide the last.
-- Key: dataset, method, area_id, breakdown, subgroup, period, earlier_period.
with factors as (
    select * from mart.proximate_determinants
    where age_group = 'all' and reference_year is not null
),

growth as (
    select
        later.dataset,
        later.method,
        later.level,
        later.state,
        later.district,
        later.breakdown,
        later.subgroup,
        earlier.period as earlier_period,
        later.period,
        later.area_id,
        later.basis,
        later.reference_year - earlier.reference_year as years_apart,
        earlier.tfr as earlier_tfr,
        later.tfr,
        ln(nullif(later.tfr, 0) / nullif(earlier.tfr, 0)) / years_apart as tfr_growth,
        ln(nullif(later.cm, 0) / nullif(earlier.cm, 0)) / years_apart as cm_growth,
        ln(nullif(later.cc, 0) / nullif(earlier.cc, 0)) / years_apart as cc_growth,
        ln(nullif(later.ca, 0) / nullif(earlier.ca, 0)) / years_apart as ca_growth,
        ln(nullif(later.ci, 0) / nullif(earlier.ci, 0)) / years_apart as ci_growth,
        ln(nullif(later.total_fecundity, 0) / nullif(earlier.total_fecundity, 0)) / years_apart
            as tf_growth,
        ln(nullif(later.ci_tf, 0) / nullif(earlier.ci_tf, 0)) / years_apart as ci_tf_growth,
        coalesce(later.caution, earlier.caution) as caution
    from factors as later
    inner join factors as earlier using (dataset, method, area_id, breakdown, subgroup)
    where earlier.reference_year < later.reference_year
),

moved as (
    select
        growth.*,
        case when abs(growth.tfr_growth) > limits.zero_tolerance then growth.tfr_growth end
            as tfr_change
    from growth
    cross join model.thresholds as limits
)

select
    * exclude (tfr_change, caution),
    100 * cm_growth / tfr_change as cm_share,
    100 * cc_growth / tfr_change as cc_share,
    100 * ca_growth / tfr_change as ca_share,
    100 * ci_growth / tfr_change as ci_share,
    100 * tf_growth / tfr_change as tf_share,
    100 * ci_tf_growth / tfr_change as ci_tf_share,
    nullif(concat_ws(
        '; ',
        case
            when tfr_growth is null then 'no shares: a TFR is missing or zero'
            when tfr_change is null then 'no shares: TFR is unchanged'
        end,
        caution
    ), '') as caution
from moved

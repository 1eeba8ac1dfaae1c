-- One row per area, method and pair of periods: the annual growth rate of each of Bongaarts'
-- indices, and its share of the change in TFR. The shares of cm, cc, ca and ci_tf sum to 100, and
-- those of ci and tf sum to that of ci_tf. Two surveys (`bongaarts_survey`) are compared on
-- constant-boundary areas, which may join several districts. Surveys give no ca, so their shares of
-- cm, cc, ci and the residual sum to 100.
-- Key: dataset, method, area_id, breakdown, subgroup, period, earlier_dataset, earlier_period.
with growth as (
    select
        dataset,
        method,
        level,
        state,
        district,
        breakdown,
        subgroup,
        earlier_period,
        period,
        area_id,
        basis,
        reference_year - earlier_year as years_apart,
        earlier_tfr,
        tfr,
        ln(nullif(tfr, 0) / nullif(earlier_tfr, 0)) / years_apart as tfr_growth,
        ln(nullif(cm, 0) / nullif(earlier_cm, 0)) / years_apart as cm_growth,
        ln(nullif(cc, 0) / nullif(earlier_cc, 0)) / years_apart as cc_growth,
        ln(nullif(ca, 0) / nullif(earlier_ca, 0)) / years_apart as ca_growth,
        ln(nullif(ci, 0) / nullif(earlier_ci, 0)) / years_apart as ci_growth,
        ln(nullif(total_fecundity, 0) / nullif(earlier_total_fecundity, 0)) / years_apart
            as tf_growth,
        ln(nullif(ci_tf, 0) / nullif(earlier_ci_tf, 0)) / years_apart as ci_tf_growth,
        doubts,
        earlier_dataset,
        case
            when method = 'bongaarts_survey'
                then
                    tfr_growth - coalesce(cm_growth, 0) - coalesce(cc_growth, 0)
                    - coalesce(ci_growth, 0)
        end as residual_growth,
        -- Two surveys are independent samples.
        sqrt(pow(cm_se / nullif(cm, 0), 2) + pow(earlier_cm_se / nullif(earlier_cm, 0), 2))
        / years_apart as cm_growth_se,
        sqrt(pow(cc_se / nullif(cc, 0), 2) + pow(earlier_cc_se / nullif(earlier_cc, 0), 2))
        / years_apart as cc_growth_se,
        sqrt(pow(ci_se / nullif(ci, 0), 2) + pow(earlier_ci_se / nullif(earlier_ci, 0), 2))
        / years_apart as ci_growth_se,
        case
            when abs(tfr_growth) > (select limits.zero_tolerance from model.thresholds as limits)
                then tfr_growth
        end as tfr_change
    from model.index_pairs
)

select
    * exclude (
        tfr_change, doubts, earlier_dataset, residual_growth,
        cm_growth_se, cc_growth_se, ci_growth_se
    ),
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
        doubts
    ), '') as caution,
    earlier_dataset,
    residual_growth,
    100 * residual_growth / tfr_change as residual_share,
    cm_growth_se,
    cc_growth_se,
    ci_growth_se
from growth

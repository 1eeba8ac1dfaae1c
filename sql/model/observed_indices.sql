-- One row per method, area, period and age group with observed inputs: Bongaarts' four indices.
-- A survey's constant-boundary areas are here too, as 'pooled', which the mart does not show.
with given as (
    select * from model.determinant_inputs
    union all by name
    select * from model.survey_determinants
    union all by name
    select * replace ('pooled' as method) from model.pooled_determinants
),

inputs as (
    select
        given.*,
        limits.*,
        given.age_start is null as is_total,
        given.method = 'bongaarts_revised' as is_revised
    from given
    cross join model.thresholds as limits
),

terms as (
    select
        *,
        case
            when is_revised then coalesce(prop_exposed, prop_married + extramarital)
            else prop_married
        end as exposure,
        case
            when is_total and not is_revised then aggregate_adjustment
            else fecundity_adjustment
        end * coalesce(
            effective_use,
            (contraceptive_use - case when is_revised then overlap else 0 end) * effectiveness
        ) as protection,
        case
            when not is_revised then births_averted * (1 + contraceptive_use)
            else months_averted / (
                base_interval_months + coalesce(current_infecundable_months, infecundable_months)
            )
        end as averted_per_abortion,
        case when is_total then tfr else asfr end as births,
        case when is_total then total_abortion_rate else abortion_rate end as abortions
    from inputs
),

own_indices as (
    select
        *,
        coalesce(cm, case when is_total then tfr / nullif(tmfr, 0) else exposure end) as own_cm,
        case
            when is_revised and protection > 1 - lowest_revised_cc then lowest_revised_cc
            when protection <= 1 then 1 - protection
        end as own_cc,
        birth_interval_months / (base_interval_months + infecundable_months) as own_ci,
        case
            when abortions = 0 then 1
            else births / nullif(births + averted_per_abortion * abortions, 0)
        end as ca,
        -- The fertility rate of the women exposed to the risk of pregnancy.
        case
            when is_total then null
            when asmfr is not null and not is_revised then asmfr
            when asfr = 0 then 0
            else asfr / nullif(exposure, 0)
        end as exposed_rate
    from terms
),

-- Weighted means over the seven age groups, for an index that the row for all ages cannot give.
weighted as (
    select
        dataset,
        method,
        area_id,
        breakdown,
        subgroup,
        period,
        case
            when count(own_cm * exposed_rate) = count(*)
                then sum(own_cm * exposed_rate) / nullif(sum(exposed_rate), 0)
        end as weighted_cm,
        case
            when count(own_cc * fecundity_weight) = count(*)
                then sum(own_cc * fecundity_weight) / nullif(sum(fecundity_weight), 0)
        end as weighted_cc,
        case
            when count(own_ci * fecundity_weight) = count(*)
                then sum(own_ci * fecundity_weight) / nullif(sum(fecundity_weight), 0)
        end as weighted_ci
    from own_indices
    where not is_total
    group by dataset, method, area_id, breakdown, subgroup, period
)

select
    own.dataset,
    own.method,
    own.area_id,
    own.breakdown,
    own.subgroup,
    own.period,
    own.reference_year,
    coalesce(own.age_start || '-' || (own.age_start + 4), 'all') as age_group,
    own.tfr,
    coalesce(own.own_cm, case when own.is_total then weighted.weighted_cm end) as cm,
    coalesce(own.own_cc, case when own.is_total then weighted.weighted_cc end) as cc,
    coalesce(own.own_ci, case when own.is_total then weighted.weighted_ci end) as ci,
    own.ca,
    case when own.is_total then own.assumed_fecundity end as assumed_fecundity,
    own.protection > 1 as is_overprotected,
    own.caution,
    own.cm_se,
    own.cc_se,
    own.ci_se
from own_indices as own
left join weighted using (dataset, method, area_id, breakdown, subgroup, period)

-- One row per schedule, other schedule (its reference, or an earlier one of its area) and age
-- group: the two cumulative shares, and their term in the Gini ratio.
with shares as (
    select
        *,
        -- One less the share at older ages, so that it is exactly 1 after the last births.
        1 - sum(rate) over remaining / nullif(sum(rate) over whole, 0) as after_group,
        sum(rate) over so_far > 0 as has_begun
    from model.compared_schedules
    window
        whole as (partition by dataset, method, area_id, breakdown, subgroup, period, basis),
        so_far as (whole order by age_start),
        remaining as (whole order by age_start rows between 1 following and unbounded following)
),

cumulated as (
    select
        *,
        case
            when not bool_or(has_begun) over whole or bool_or(rate is null) over whole then null
            when has_begun then coalesce(after_group, 1)
            else 0
        end as share
    from shares
    window whole as (partition by dataset, method, area_id, breakdown, subgroup, period, basis)
),

stepped as (
    select
        *,
        lead(share) over (
            partition by dataset, method, area_id, breakdown, subgroup, period, basis
            order by age_start
        ) as next_share
    from cumulated
)

select
    own.dataset,
    own.method,
    own.area_id,
    own.breakdown,
    own.subgroup,
    own.period,
    own.basis,
    own.age_start,
    other.period as reference_period,
    own.share as cumulative_share,
    other.share as reference_share,
    other.share * own.next_share - other.next_share * own.share as gini_term
from stepped as own
inner join stepped as other using (dataset, method, breakdown, subgroup, basis, age_start)
where
    other.area_id = own.reference_area_id
    and (other.period = own.reference_period or other.reference_year < own.reference_year)

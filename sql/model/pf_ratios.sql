-- One row per area and age group: mean parity against the parity that current rates imply.
with neighbours as (
    select
        *,
        5 * (sum(asfr) over by_age - asfr) as earlier_fertility,
        -- The last group has no next one, and takes the one before it.
        if(age_start = 45, lag(asfr) over by_age, lead(asfr) over by_age) as next_asfr,
        if(count(asfr) over whole = count(*) over whole, 5 * sum(asfr) over whole, null)
            as reported_tfr
    from model.pf_inputs
    window
        whole as (partition by dataset, area_id, breakdown, subgroup, period),
        by_age as (partition by dataset, area_id, breakdown, subgroup, period order by age_start)
),

interpolated as (
    select
        neighbours.*,
        weights.in_adjustment,
        neighbours.earlier_fertility
        + weights.own_rate_weight * neighbours.asfr
        + weights.next_rate_weight * neighbours.next_asfr
        + weights.total_weight * neighbours.reported_tfr as equivalent_parity
    from neighbours
    inner join model.pf_coefficients as weights
        on neighbours.age_shift = weights.age_shift and neighbours.age_start = weights.age_start
)

select
    *,
    case when equivalent_parity > 0 then mean_parity / equivalent_parity end as pf_ratio
from interpolated

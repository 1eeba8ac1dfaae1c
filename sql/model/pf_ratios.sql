-- One row per area and age group: mean parity against the parity that current rates imply.
with neighbours as (
    select
        *,
        5 * (sum(asfr) over by_age - asfr) as earlier_fertility,
        -- The oldest age group has no next group, so the one before it is used.
        case
            when age_start = 45 then lag(asfr) over by_age
            else lead(asfr) over by_age
        end as next_asfr,
        case when count(asfr) over whole = count(*) over whole then 5 * sum(asfr) over whole end
            as reported_tfr
    from model.pf_inputs
    window
        whole as (partition by dataset, area_id, breakdown, subgroup, period),
        by_age as (partition by dataset, area_id, breakdown, subgroup, period order by age_start)
)

select
    neighbours.*,
    weights.in_adjustment,
    neighbours.earlier_fertility
    + weights.own_rate_weight * neighbours.asfr
    + weights.next_rate_weight * neighbours.next_asfr
    + weights.total_weight * neighbours.reported_tfr as equivalent_parity,
    case when equivalent_parity > 0 then neighbours.mean_parity / equivalent_parity end as pf_ratio
from neighbours
inner join model.pf_coefficients as weights using (age_shift, age_start)

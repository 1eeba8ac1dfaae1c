-- One row per area and residence of a census, and given part of it. A given area is its only part.
with given as (
    select distinct
        dataset,
        period,
        level,
        state_id,
        area_id,
        subgroup,
        area_id as part_id,
        subgroup as part_subgroup
    from source.population
),

by_residence as (
    select
        dataset,
        count(*) as residences
    from given
    where subgroup != 'all'
    group by dataset, period, area_id
),

with_totals as (
    select * from given
    union all
    select given.* replace ('all' as subgroup)
    from given
    -- An area with one residence may be wholly rural or urban, unless the whole table is.
    semi join by_residence on given.dataset = by_residence.dataset and by_residence.residences > 1
    qualify not bool_or(given.subgroup = 'all') over (
        partition by given.dataset, given.period, given.area_id
    )
),

with_states as (
    select * from with_totals
    union all
    select * replace ('state' as level, state_id as area_id)
    from with_totals
    where with_totals.level != 'country'
    qualify bool_and(with_totals.level = 'district') over (
        partition by dataset, period, state_id, subgroup
    )
)

select * from with_states
union all
select * replace ('country' as level, null as state_id, 'country' as area_id)
from with_states
where with_states.level != 'district'
qualify bool_and(with_states.level = 'state') over (partition by dataset, period, subgroup)

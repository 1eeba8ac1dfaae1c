-- One row per area and age group that a census gives, from one table, so that nobody counts twice.
with banded as (
    select
        *,
        -- A group that is wider than five years, such as C-02's 0-9, stays whole.
        max(case when age_start % 5 = 0 and age_start <= 80 then age_start else -1 end) over (
            partition by dataset, area_id, subgroup, period, census_table order by age_start
        ) as band
    from source.population
    where not (age_start = 0 and age_end = 150)
),

grouped as (
    select
        dataset,
        area_id,
        breakdown,
        subgroup,
        period,
        census_table,
        band as age_start,
        min(level) as level,
        min(state_id) as state_id,
        min(reference_year) as reference_year,
        max(age_end) as age_end,
        case when count(males) = count(*) then sum(males) end as males,
        sum(females) as females,
        case when count(married_females) = count(*) then sum(married_females) end as married,
        string_agg(distinct caution, '; ') as caution
    from banded
    group by dataset, area_id, breakdown, subgroup, period, census_table, band
),

chosen as (
    select *
    from grouped
    -- C-14 before C-13, and C-02, whose groups are widest, last.
    qualify census_table = max(census_table) over (partition by dataset, area_id, subgroup, period)
)

select
    chosen.dataset,
    chosen.level,
    chosen.area_id,
    chosen.state_id,
    chosen.breakdown,
    chosen.subgroup,
    chosen.period,
    chosen.reference_year,
    chosen.age_start,
    chosen.age_end,
    chosen.males,
    chosen.females,
    case
        when marital.age_start = chosen.age_start and marital.age_end = chosen.age_end
            then marital.married
        when marital.married = 0 then 0
    end as married_females,
    nullif(concat_ws('; ', chosen.caution, marital.caution), '') as caution
from chosen
left join grouped as marital
    on
        chosen.dataset = marital.dataset
        and chosen.area_id = marital.area_id
        and chosen.subgroup = marital.subgroup
        and chosen.period = marital.period
        and marital.census_table in ('C-02', 'tidy')
        and chosen.age_start >= marital.age_start
        and chosen.age_end <= marital.age_end

-- One row per area, residence and age group of a census: its males, females and married females.
-- Key: dataset, area_id, breakdown, subgroup, period, age_group.
with parts as (
    select
        *,
        count(*) over own as parts,
        count(distinct part_id) over own as part_areas
    from model.census_parts
    window own as (partition by dataset, period, area_id, subgroup)
),

counted as (
    select
        parts.*,
        ages.reference_year,
        ages.age_start,
        ages.age_end,
        ages.males,
        ages.females,
        ages.married_females,
        ages.caution,
        count(*) over (
            partition by parts.dataset, parts.period, parts.area_id, parts.subgroup, ages.age_start
        ) = parts.parts as is_shared_start
    from parts
    inner join model.census_age_groups as ages
        on
            parts.dataset = ages.dataset
            and parts.period = ages.period
            and parts.part_id = ages.area_id
            and parts.part_subgroup = ages.subgroup
),

-- Parts that group their ages differently are summed in the groups that they share.
banded as (
    select
        *,
        max(case when is_shared_start then age_start else -1 end) over (
            partition by dataset, period, area_id, subgroup order by age_start
        ) as band
    from counted
),

summed as (
    select
        dataset,
        period,
        area_id,
        subgroup,
        band as age_start,
        max(age_end) as age_end,
        min(reference_year) as reference_year,
        band < 0 or sum(age_end + 1 - age_start) = min(parts) * (max(age_end) + 1 - band)
            as is_whole,
        case when count(males) = count(*) then sum(males) end as males,
        sum(females) as females,
        case when count(married_females) = count(*) then sum(married_females) end as married,
        string_split(string_agg(distinct caution, '; '), '; ') as doubts,
        case
            when min(part_id) != area_id
                then 'the sum of the ' || min(part_areas) || ' area(s) loaded'
            when min(parts) = 1 and min(part_subgroup) != subgroup
                then 'only one residence was given'
        end as pooling_caution
    from banded
    group by dataset, period, area_id, subgroup, band
)

select
    summed.dataset,
    areas.level,
    areas.state,
    areas.district,
    case when summed.subgroup = 'all' then 'all' else 'residence' end as breakdown,
    summed.subgroup,
    summed.period,
    summed.reference_year,
    summed.area_id,
    case
        when summed.age_start < 0 then 'not stated'
        when summed.age_end = 150 then summed.age_start || '+'
        else summed.age_start || '-' || summed.age_end
    end as age_group,
    case when summed.age_start >= 0 then summed.age_start end as age_start,
    case when summed.age_start >= 0 then summed.age_end end as age_end,
    case when summed.is_whole then summed.males end as males,
    case when summed.is_whole then summed.females end as females,
    case when summed.is_whole then summed.married end as married_females,
    nullif(concat_ws(
        '; ',
        list_aggregate(list_sort(list_distinct(summed.doubts)), 'string_agg', '; '),
        summed.pooling_caution,
        case when not summed.is_whole then 'some of its areas lack these ages' end
    ), '') as caution
from summed
inner join model.dataset_areas as areas using (dataset, area_id)

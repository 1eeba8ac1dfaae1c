-- One row per state or district that a dataset has and another dataset, which has that level,
-- lacks. A similar name is only suggested: `fertility load aliases` joins two names.
-- Key: dataset, other_dataset, area_id.
with levels as (
    select distinct
        dataset,
        level
    from model.dataset_areas
),

unshared as (
    select
        own.*,
        levels.dataset as other_dataset
    from model.dataset_areas as own
    inner join levels on own.level = levels.level and own.dataset != levels.dataset
    left join model.dataset_areas as twin
        on levels.dataset = twin.dataset and own.area_id = twin.area_id
    where twin.area_id is null
),

candidates as (
    select
        own.dataset,
        own.other_dataset,
        own.area_id,
        coalesce(other.district, other.state) as suggestion,
        jaro_winkler_similarity(
            lower(coalesce(own.district, own.state)), lower(coalesce(other.district, other.state))
        ) as similarity
    from unshared as own
    inner join unshared as other
        on
            own.other_dataset = other.dataset
            and own.dataset = other.other_dataset
            and own.level = other.level
            and case when own.level = 'state' then '' else own.state_id end
            = case when other.level = 'state' then '' else other.state_id end
    qualify
        row_number() over (
            partition by own.dataset, own.other_dataset, own.area_id
            order by similarity desc, suggestion asc
        ) = 1
)

select
    unshared.dataset,
    unshared.other_dataset,
    unshared.level,
    unshared.state,
    unshared.district,
    unshared.area_id,
    case when candidates.similarity >= limits.similar_name then candidates.suggestion end
        as suggestion
from unshared
left join candidates using (dataset, other_dataset, area_id)
cross join model.thresholds as limits

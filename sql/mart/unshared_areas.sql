-- One row per state or district that one dataset has and another lacks, though the other has areas
-- of that level. It is still compared if it lies in a constant-boundary area that both have
-- (shared_unit). A similar name is only suggested: `fertility load aliases` joins two names.
-- Key: dataset, other_dataset, area_id.
with levels as (
    select distinct
        dataset,
        level
    from model.dataset_areas
    where level != 'country'
),

matched as (
    select
        members.dataset,
        pairs.other_dataset,
        members.area_id,
        bool_or(twin.place_id is not null) as has_twin,
        min(pairs.unit) filter (where pairs.lacks is null and pairs.other_lacks is null)
            as shared_unit
    from model.unit_members as members
    inner join model.unit_pairs as pairs using (dataset, partition_id, unit_id)
    left join model.unit_members as twin
        on
            pairs.other_dataset = twin.dataset
            and pairs.other_partition_id = twin.partition_id
            and members.place_id = twin.place_id
    group by members.dataset, pairs.other_dataset, members.area_id
),

unshared as (
    select
        own.*,
        pairs.other_dataset,
        matched.shared_unit,
        case
            when pairs.differs_in_country then 'the datasets are of different countries'
            when matched.shared_unit is not null then 'it is compared as part of its unit'
            when same_id.area_id is null then null
            when not pairs.is_joined then 'the countries may differ: give --country'
            else 'unlabelled codes are joined only if both datasets have one --edition'
        end as caution
    from model.dataset_areas as own
    inner join levels on own.level = levels.level and own.dataset != levels.dataset
    inner join model.dataset_pairs as pairs
        on own.dataset = pairs.dataset and levels.dataset = pairs.other_dataset
    left join matched
        on
            own.dataset = matched.dataset
            and levels.dataset = matched.other_dataset
            and own.area_id = matched.area_id
    left join model.dataset_areas as same_id
        on levels.dataset = same_id.dataset and own.area_id = same_id.area_id
    where matched.has_twin is not true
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
    where own.caution is null and other.caution is null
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
        as suggestion,
    unshared.shared_unit,
    unshared.caution
from unshared
left join candidates using (dataset, other_dataset, area_id)
cross join model.thresholds as limits

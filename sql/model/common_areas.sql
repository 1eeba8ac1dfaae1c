-- One row per ordered pair of datasets and smallest area on which they can be compared: the area
-- itself where both give it the same boundary, and otherwise its constant-boundary area (unit). A
-- dataset has all of its areas in common with itself.
with shared as (
    select
        *,
        not shares_areas and (doubt is not null or not is_traced) as is_unsure
    from model.unit_pairs
)

select
    dataset,
    dataset as other_dataset,
    level,
    area_id as pool_id,
    area_id as other_pool_id,
    null as unit_id,
    null as unit,
    state,
    false as is_unsure,
    false as differs_in_edition,
    false as differs_in_parts,
    null as caution
from model.dataset_areas
union all
select
    shared.dataset,
    shared.other_dataset,
    shared.level,
    coalesce(members.area_id, shared.pool_id) as pool_id,
    coalesce(members.area_id, shared.other_pool_id) as other_pool_id,
    shared.unit_id,
    shared.unit,
    shared.state,
    shared.is_unsure,
    shared.differs_in_edition,
    shared.differs_in_parts,
    shared.caution
from shared
left join model.unit_members as members
    on
        shared.shares_pieces
        and shared.dataset = members.dataset
        and shared.partition_id = members.partition_id
        and shared.unit_id = members.unit_id
-- The parts of a divided state are constant-boundary areas themselves.
where shared.level = 'district' or not shared.shares_pieces

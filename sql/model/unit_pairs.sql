-- One row per ordered pair of datasets of one country, and smallest constant-boundary area (unit)
-- that both have: the evidence on whether it covers the same territory in both.
select
    pairs.dataset,
    pairs.other_dataset,
    pairs.partition_id,
    pairs.other_partition_id,
    own.unit_id,
    own.unit,
    own.level,
    own.state,
    own.pool_id,
    other.pool_id as other_pool_id,
    own.lacks,
    other.lacks as other_lacks,
    own.is_traced and other.is_traced as is_traced,
    coalesce(own.doubt, other.doubt) as doubt,
    -- A state or the country may be the sum of whichever of its areas were loaded.
    own.is_partial != other.is_partial or coalesce(own.footprint != other.footprint, false)
        as differs_in_parts,
    -- Both divide this unit into the same areas.
    case
        when own.level = 'district' then not pairs.differs_in_edition
        else (own.parts > 1 or own.repeats) and (other.parts > 1 or other.repeats)
    end as shares_pieces,
    pairs.differs_in_edition,
    pairs.shares_areas,
    pairs.shares_sample,
    pairs.shares_citation,
    pairs.caution
from model.dataset_pairs as pairs
inner join model.dataset_units as own
    on pairs.dataset = own.dataset and pairs.partition_id = own.partition_id
inner join model.dataset_units as other
    on
        pairs.other_dataset = other.dataset
        and pairs.other_partition_id = other.partition_id
        and own.unit_id = other.unit_id
where pairs.is_joined and pairs.dataset != pairs.other_dataset

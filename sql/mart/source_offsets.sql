-- One row per synthesis, source that it pools, and state or country: that source's level over the
-- synthesis's, in the source's latest years. Multiply a TFR by `factor` to put it at that level.
-- Key: dataset, source_dataset, area_id.
select
    offsets.dataset,
    offsets.source_dataset,
    areas.level,
    areas.state,
    offsets.area_id,
    offsets.factor,
    offsets.evidence,
    offsets.is_anchor::bigint as is_anchor,
    offsets.first_period,
    offsets.last_period,
    offsets.citation,
    offsets.caution
from model.source_offsets as offsets
inner join model.dataset_areas as areas using (dataset, area_id)

-- One row per ordered pair of datasets of one country, and district of the first: its
-- constant-boundary area (`unit`) in mart.tfr_changes, which is the smallest group of districts
-- whose outer boundary is the same in those two. No other dataset affects it.
-- Key: dataset, other_dataset, area_id.
select
    pairs.dataset,
    pairs.other_dataset,
    members.area_id,
    members.unit_id,
    units.unit,
    areas.state,
    areas.district,
    units.parts,
    units.caution
from model.dataset_pairs as pairs
inner join model.unit_members as members using (dataset, partition_id)
inner join model.described_units as units using (dataset, partition_id, unit_id)
inner join model.dataset_areas as areas using (dataset, area_id)
where units.level = 'district' and pairs.is_joined and pairs.dataset != pairs.other_dataset

-- One row per dataset and district: its constant-boundary area (`unit`), which is the smallest
-- group of districts whose outer boundary is the same in all the editions loaded. A district whose
-- boundary never changed is its own unit. A dataset of lgd2026 does not enlarge the units of the
-- others. Two datasets are compared on the units of mart.pair_units, which may be smaller.
-- Key: dataset, area_id.
select
    members.dataset,
    members.area_id,
    members.unit_id,
    units.unit,
    areas.state,
    areas.district,
    places.edition,
    units.parts,
    units.caution
from model.unit_members as members
inner join model.described_units as units using (dataset, partition_id, unit_id)
inner join model.dataset_areas as areas using (dataset, area_id)
inner join model.dataset_places as places using (dataset, partition_id)
where units.level = 'district'

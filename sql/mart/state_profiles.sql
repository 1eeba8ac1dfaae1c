-- One row per estimate of a district: as mart.profiles, but against its own state.
-- Key: dataset, method, area_id, breakdown, subgroup, period.
select * exclude (comparison)
from model.decompositions
where comparison = 'state'

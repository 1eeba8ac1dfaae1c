-- One row per estimate of a district: as mart.profiles, but against its own state.
select * exclude (comparison)
from model.decompositions
where comparison = 'state'

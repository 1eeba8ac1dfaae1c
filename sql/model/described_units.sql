-- One row per dataset, partition and constant-boundary area (unit), with any caution.
select
    *,
    nullif(concat_ws('; ', 'the dataset lacks ' || lacks || ' of this unit', doubt), '') as caution
from model.dataset_units

-- One row per dataset and constant-boundary area (unit): whether its boundary is known to be
-- constant, and any caution.
select
    *,
    is_traced and doubt is null as is_sure,
    nullif(concat_ws('; ', 'the dataset lacks ' || lacks || ' of this unit', doubt), '') as caution
from model.dataset_units

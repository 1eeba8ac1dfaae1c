-- One row per district and parent district that gave it land. The bundled rows, which have no
-- dataset, were compiled by a language model, and not checked against the gazettes.
-- Key: country, edition, area_id, parent_edition, parent_area_id.
select
    country,
    edition,
    state,
    district,
    area_id,
    parent_edition,
    parent_state,
    parent_district,
    parent_area_id,
    case when is_doubtful then 'yes' else 'no' end as doubtful,
    note,
    dataset
from model.links

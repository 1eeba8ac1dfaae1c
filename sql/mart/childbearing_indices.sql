-- One row per estimate: the childbearing indices that go with its TFR in Ponnapalli and Kumar's
-- regressions. They are functions of TFR alone, and say nothing more about the area.
-- Key: dataset, method, area_id, breakdown, subgroup, period.
select * exclude (cm, cc, ca)
from model.modelled_indices

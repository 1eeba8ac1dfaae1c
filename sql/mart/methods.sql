-- One row per method of estimation, with what it assumes and where it comes from.
-- Key: method.
select
    method,
    preference,
    description,
    citation,
    method_label,
    source_kind,
    is_yearly,
    is_calendar_year,
    smoothed_from
from model.methods

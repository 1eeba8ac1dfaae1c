-- One row per method of estimation, with what it assumes and where it comes from.
-- Key: method.
select
    method,
    preference,
    description,
    citation
from model.methods

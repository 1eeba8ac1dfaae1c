-- One row per dataset that has areas: its country, its edition of district boundaries, and the
-- evidence for each.
-- Key: dataset.
select
    dataset,
    country,
    country_basis,
    edition,
    edition_basis
from model.dataset_places

-- One row per combined dataset, term of its model and level (country, state or district) to which
-- the term applies. Most are standard deviations of log TFR; docs/trends.md says what each means.
-- Key: dataset, term, level.
select
    dataset,
    term,
    level,
    value
from model.trend_terms

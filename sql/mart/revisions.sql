-- One row per recent run and estimate that it moved: the figures before and after. It is the
-- history of this warehouse, and not a change in fertility, for which see mart.tfr_changes.
-- Key: run_id, dataset, method, area_id, breakdown, subgroup, period.
select
    run_id,
    started_at,
    command,
    dataset,
    method,
    level,
    state,
    district,
    breakdown,
    subgroup,
    period,
    area_id,
    previous_tfr,
    tfr,
    tfr - previous_tfr as tfr_revision,
    crossed_replacement,
    previous_tmfr,
    tmfr,
    previous_profile,
    profile
from meta.revisions

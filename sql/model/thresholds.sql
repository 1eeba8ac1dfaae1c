-- One row: the constants that views use, as columns.
select
    max(value) filter (where name = 'zero_tolerance') as zero_tolerance,
    max(value) filter (where name = 'replacement_tfr') as replacement_tfr,
    max(value) filter (where name = 'normal_quantile_95') as normal_quantile_95,
    max(value) filter (where name = 'printed_tfr_tolerance') as printed_tfr_tolerance,
    max(value) filter (where name = 'similar_name') as similar_name,
    max(value) filter (where name = 'itfr_multiplier') as itfr_multiplier,
    max(value) filter (where name = 'xtfr_intercept') as xtfr_intercept,
    max(value) filter (where name = 'xtfr_slope') as xtfr_slope,
    max(value) filter (where name = 'q5_factor') as q5_factor,
    max(value) filter (where name = 'lowest_chain_tfr') as lowest_chain_tfr,
    max(value) filter (where name = 'highest_chain_tfr') as highest_chain_tfr,
    max(value) filter (where name = 'birth_interval_months') as birth_interval_months,
    max(value) filter (where name = 'base_interval_months') as base_interval_months,
    max(value) filter (where name = 'aggregate_adjustment') as aggregate_adjustment,
    max(value) filter (where name = 'births_averted') as births_averted,
    max(value) filter (where name = 'months_averted') as months_averted,
    max(value) filter (where name = 'lowest_revised_cc') as lowest_revised_cc
from model.constants

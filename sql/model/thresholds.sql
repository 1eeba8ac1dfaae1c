-- One row: the constants that views use, as columns.
select
    max(value) filter (where name = 'zero_tolerance') as zero_tolerance,
    max(value) filter (where name = 'replacement_tfr') as replacement_tfr,
    max(value) filter (where name = 'normal_quantile_95') as normal_quantile_95,
    max(value) filter (where name = 'printed_tfr_tolerance') as printed_tfr_tolerance,
    max(value) filter (where name = 'highest_plausible_tmfr') as highest_plausible_tmfr,
    max(value) filter (where name = 'lowest_plausible_prop_married') as lowest_prop_married
from model.constants

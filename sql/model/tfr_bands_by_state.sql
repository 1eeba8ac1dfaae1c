-- One row per state and way of counting: districts by band of TFR.
select
    dataset,
    method,
    breakdown,
    subgroup,
    period,
    counting,
    state,
    sum(if(band_number = 1, districts, 0)) as tfr_lt_2_1,
    sum(if(band_number = 2, districts, 0)) as tfr_2_1_to_2_5,
    sum(if(band_number = 3, districts, 0)) as tfr_2_5_to_3_0,
    sum(if(band_number = 4, districts, 0)) as tfr_3_0_to_3_5,
    sum(if(band_number = 5, districts, 0)) as tfr_ge_3_5,
    sum(if(band_number is null, 0, districts)) as total,
    sum(if(band_number is null, districts, 0)) as unclassified
from model.district_counts
group by dataset, method, breakdown, subgroup, period, counting, state

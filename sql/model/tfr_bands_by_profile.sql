-- One row per profile, level and count (assigned or expected): that level's areas by band of TFR.
select
    dataset,
    method,
    breakdown,
    subgroup,
    period,
    counting,
    level,
    profile,
    sum(case when band_number = 1 then areas else 0 end) as tfr_lt_2_1,
    sum(case when band_number = 2 then areas else 0 end) as tfr_2_1_to_2_5,
    sum(case when band_number = 3 then areas else 0 end) as tfr_2_5_to_3_0,
    sum(case when band_number = 4 then areas else 0 end) as tfr_3_0_to_3_5,
    sum(case when band_number = 5 then areas else 0 end) as tfr_ge_3_5,
    sum(case when band_number is null then 0 else areas end) as total
from model.area_counts
where profile is not null
group by dataset, method, breakdown, subgroup, period, counting, level, profile

-- One row per state and way of counting: districts by profile.
select
    dataset,
    method,
    breakdown,
    subgroup,
    period,
    counting,
    state,
    sum(if(profile = 1, districts, 0)) as profile_1,
    sum(if(profile = 2, districts, 0)) as profile_2,
    sum(if(profile = 3, districts, 0)) as profile_3,
    sum(if(profile = 4, districts, 0)) as profile_4,
    sum(if(profile = 5, districts, 0)) as profile_5,
    sum(if(profile = 6, districts, 0)) as profile_6,
    sum(if(profile = 7, districts, 0)) as profile_7,
    sum(if(profile = 8, districts, 0)) as profile_8,
    sum(if(profile = 9, districts, 0)) as profile_9,
    sum(if(profile = 10, districts, 0)) as profile_10,
    sum(if(profile = 11, districts, 0)) as profile_11,
    sum(if(profile = 12, districts, 0)) as profile_12,
    sum(if(profile = 13, districts, 0)) as profile_13,
    sum(if(profile is null, 0, districts)) as total,
    sum(if(profile is null, districts, 0)) as unclassified
from model.district_counts
group by dataset, method, breakdown, subgroup, period, counting, state

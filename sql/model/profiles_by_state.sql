-- One row per state, level and count (assigned or expected): the areas of that level by profile.
select
    dataset,
    method,
    breakdown,
    subgroup,
    period,
    counting,
    level,
    state,
    sum(case when profile = 1 then areas else 0 end) as profile_1,
    sum(case when profile = 2 then areas else 0 end) as profile_2,
    sum(case when profile = 3 then areas else 0 end) as profile_3,
    sum(case when profile = 4 then areas else 0 end) as profile_4,
    sum(case when profile = 5 then areas else 0 end) as profile_5,
    sum(case when profile = 6 then areas else 0 end) as profile_6,
    sum(case when profile = 7 then areas else 0 end) as profile_7,
    sum(case when profile = 8 then areas else 0 end) as profile_8,
    sum(case when profile = 9 then areas else 0 end) as profile_9,
    sum(case when profile = 10 then areas else 0 end) as profile_10,
    sum(case when profile = 11 then areas else 0 end) as profile_11,
    sum(case when profile = 12 then areas else 0 end) as profile_12,
    sum(case when profile = 13 then areas else 0 end) as profile_13,
    sum(case when profile is null then 0 else areas end) as total,
    sum(case when profile is null then areas else 0 end) as unclassified
from model.area_counts
group by dataset, method, breakdown, subgroup, period, counting, level, state

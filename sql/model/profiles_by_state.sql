-- One row per state and way of counting: districts by profile.
select
    dataset,
    method,
    breakdown,
    subgroup,
    period,
    counting,
    state,
    sum(case when profile = 1 then districts else 0 end) as profile_1,
    sum(case when profile = 2 then districts else 0 end) as profile_2,
    sum(case when profile = 3 then districts else 0 end) as profile_3,
    sum(case when profile = 4 then districts else 0 end) as profile_4,
    sum(case when profile = 5 then districts else 0 end) as profile_5,
    sum(case when profile = 6 then districts else 0 end) as profile_6,
    sum(case when profile = 7 then districts else 0 end) as profile_7,
    sum(case when profile = 8 then districts else 0 end) as profile_8,
    sum(case when profile = 9 then districts else 0 end) as profile_9,
    sum(case when profile = 10 then districts else 0 end) as profile_10,
    sum(case when profile = 11 then districts else 0 end) as profile_11,
    sum(case when profile = 12 then districts else 0 end) as profile_12,
    sum(case when profile = 13 then districts else 0 end) as profile_13,
    sum(case when profile is null then 0 else districts end) as total,
    sum(case when profile is null then districts else 0 end) as unclassified
from model.district_counts
group by dataset, method, breakdown, subgroup, period, counting, state

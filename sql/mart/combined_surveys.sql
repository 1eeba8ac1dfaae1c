-- One row per combined dataset and survey that it pools.
-- Key: dataset, survey.
with surveys as (
    select
        estimates.dataset as survey,
        bool_or(estimates.area_id like 'district:%') as has_districts,
        bool_or(estimates.area_id like 'state:%') as has_states,
        max(estimates.reference_year) filter (where estimates.method = 'annual') as last_year,
        max(estimates.reference_year) as last_date
    from model.estimates as estimates
    where estimates.dataset in (select designs.dataset from source.survey_designs as designs)
    group by estimates.dataset
)

select
    named.dataset,
    survey,
    (row_number() over (
        partition by named.dataset
        order by
            surveys.has_districts desc, surveys.has_states desc, surveys.last_year desc,
            surveys.last_date desc, survey desc
    ) = 1)::bigint as is_base
from model.combined_datasets as named
inner join surveys using (survey)

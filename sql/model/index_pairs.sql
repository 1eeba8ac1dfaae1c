-- One row per area and pair of dates with Bongaarts' indices: two periods of one dataset and
-- method, or two surveys of one country on the areas that both have.
with periods as (
    select * from mart.proximate_determinants
    where age_group = 'all'
),

surveys as (
    select
        *,
        'bongaarts_survey' as method,
        'observed' as basis,
        coalesce(string_split(caution, '; '), []) as doubt_list
    from model.survey_indices
)

select
    later.*,
    earlier.dataset as earlier_dataset,
    earlier.period as earlier_period,
    earlier.reference_year as earlier_year,
    earlier.tfr as earlier_tfr,
    earlier.cm as earlier_cm,
    earlier.cc as earlier_cc,
    earlier.ci as earlier_ci,
    earlier.ca as earlier_ca,
    earlier.ci_tf as earlier_ci_tf,
    earlier.total_fecundity as earlier_total_fecundity,
    nullif(array_to_string(list_concat(
        string_split(later.caution, '; '),
        list_filter(
            string_split(earlier.caution, '; '),
            lambda part: not list_contains(
                string_split(coalesce(later.caution, ''), '; '), part -- noqa: RF02
            )
        )
    ), '; '), '') as doubts
from periods as later
inner join periods as earlier using (dataset, method, area_id, breakdown, subgroup)
where earlier.reference_year < later.reference_year
union all by name
select
    later.* exclude (pool_id, is_pooled, state, district, doubt_list), -- noqa: RF02
    coverage.level,
    case when later.is_pooled then coverage.unit_id else later.pool_id end as area_id,
    case when later.is_pooled then coverage.state else later.state end as state,
    case
        when later.is_pooled and coverage.level = 'district' then coverage.unit else later.district
    end as district,
    earlier.dataset as earlier_dataset,
    earlier.period as earlier_period,
    earlier.reference_year as earlier_year,
    earlier.tfr as earlier_tfr,
    earlier.cm as earlier_cm,
    earlier.cc as earlier_cc,
    earlier.ci as earlier_ci,
    earlier.cm_se as earlier_cm_se,
    earlier.cc_se as earlier_cc_se,
    earlier.ci_se as earlier_ci_se,
    concat_ws(
        '; ',
        'no ca or tf: a survey has no usable rate of abortion',
        'the residual also holds what has no index: ' || nullif(concat_ws(
            ', ',
            case when coalesce(later.cm * earlier.cm, 0) = 0 then 'marriage' end,
            case when coalesce(later.cc * earlier.cc, 0) = 0 then 'contraception' end,
            case when later.ci * earlier.ci is null then 'infecundability' end
        ), ''),
        case when coverage.is_unsure then 'the boundary may differ between the surveys' end,
        case
            when coverage.differs_in_parts then 'the surveys cover different parts of this area'
        end,
        case when pairs.shares_sample then 'the errors ignore that both rest on one sample' end,
        coverage.caution,
        -- noqa: disable=RF02
        -- Each part of the two sides' cautions once, ending with whose it is.
        nullif(array_to_string(list_transform(
            list_concat(earlier.doubt_list, list_filter(
                later.doubt_list, lambda part: not list_contains(earlier.doubt_list, part)
            )),
            lambda part: part || case
                when regexp_matches(part, ' \(in the (dataset|benchmark|mortality) [^()]*\)$')
                    then ''
                when not list_contains(later.doubt_list, part)
                    then ' (in the dataset ' || earlier.dataset || ')'
                when list_contains(earlier.doubt_list, part) then ' (in both datasets)'
                else ' (in the dataset ' || later.dataset || ')'
            end
        ), '; '), '')
        -- noqa: enable=RF02
    ) as doubts
from model.common_areas as coverage
inner join model.dataset_pairs as pairs using (dataset, other_dataset)
inner join surveys as later using (dataset, pool_id)
inner join surveys as earlier
    on
        coverage.other_dataset = earlier.dataset
        and coverage.other_pool_id = earlier.pool_id
        and later.breakdown = earlier.breakdown
        and later.subgroup = earlier.subgroup
where earlier.reference_year < later.reference_year

-- One row per area that has a TFR: the figure that we recommend. Each dataset offers its best
-- method, in its latest period or, if it is combined, its headline year. The dataset whose evidence
-- for the area is latest wins. A tie goes to a combined dataset, then to one with an interval. Only
-- a survey or a published table, with errors, can displace a combined dataset, and not one that
-- pools it. Between combined datasets a tie goes to the later year, and then to your own.
-- india_lgd is always preferred to india, and real data to synthetic. To count today's districts,
-- filter on is_current = 1.
-- Key: country, area_id.
with recursive later_editions as (
    select distinct
        country,
        parent_edition as edition,
        edition as later_edition
    from model.links
    union
    select
        steps.country,
        steps.edition,
        links.edition as later_edition
    from later_editions as steps
    inner join model.links as links
        on steps.country = links.country and steps.later_edition = links.parent_edition
),

redrawn as (
    select distinct
        steps.country,
        steps.edition,
        unnest([links.area_id, links.parent_area_id]) as area_id
    from later_editions as steps
    inner join model.links as links
        on steps.country = links.country and steps.later_edition = links.edition
    where links.area_id != links.parent_area_id
),

-- A district survives if, in some edition that has it, it is the parent of no later district.
appearances as (
    select
        country,
        parent_edition as edition,
        parent_area_id as area_id
    from model.links
    union
    select
        country,
        edition,
        area_id
    from model.links
),

traced as (
    select
        seen.country,
        seen.area_id,
        bool_or(onward.parent_area_id is null) as survives
    from appearances as seen
    left join model.links as onward
        on
            seen.country = onward.country
            and seen.edition = onward.parent_edition
            and seen.area_id = onward.parent_area_id
    group by seen.country, seen.area_id
),

pools as (
    select
        dataset,
        list(survey) as pooled
    from model.combined_datasets
    group by dataset
),

datasets as (
    select
        sources.dataset,
        max(sources.loaded_at) as loaded_at,
        max(coalesce(sources.requested_at, sources.loaded_at)) as requested_at,
        bool_or(sources.kind = 'bundled') as is_bundled,
        coalesce(any_value(pools.pooled), []) as pooled,
        count(synthetic.dataset) > 0 as is_synthetic
    from meta.sources as sources
    left join pools on sources.dataset = pools.dataset
    left join meta.sources as synthetic
        on
            synthetic.notes like '%survey is synthetic%'
            and list_contains(list_append(pools.pooled, sources.dataset), synthetic.dataset)
    group by sources.dataset
),

scalings as (
    select distinct
        dataset,
        benchmark
    from model.benchmark_factors
),

offered as (
    select
        estimates.*,
        datasets.* exclude (dataset), -- noqa: RF02
        places.country,
        places.edition,
        methods.preference,
        headline.dataset is not null as is_combined,
        coalesce(trends.is_projected, false) as is_projected,
        estimates.tfr_low is not null and methods.source_kind in ('survey', 'estimates')
            as is_measured,
        -- The end of a period such as 2019, 2019-21 or 1996-2001.
        try_cast(regexp_extract(estimates.period, '^(\d{4})', 1) as bigint) as first_year,
        try_cast(regexp_extract(estimates.period, '^\d{4}-(?:\d\d)?(\d\d)$', 1) as bigint)
            as last_digits,
        case
            when estimates.method = 'synthesis' then trends.last_evidence_year
            when is_combined then coalesce(trends.last_evidence_year, floor(places.last_year))
            else coalesce(
                first_year + (last_digits - first_year % 100 + 100) % 100,
                first_year,
                floor(estimates.reference_year)
            )
        end::bigint as last_evidence_year
    from mart.estimates as estimates
    inner join datasets using (dataset)
    inner join model.dataset_places as places using (dataset)
    left join model.methods as methods using (method)
    left join model.headline_years as headline using (dataset)
    left join model.trends as trends using (dataset, area_id, breakdown, subgroup, period)
    where
        estimates.breakdown = 'all'
        and estimates.tfr is not null
        and estimates.period = coalesce(headline.headline_year::varchar, estimates.period)
    qualify row_number() over (
        partition by estimates.area_id, estimates.dataset
        order by
            methods.preference asc nulls last,
            coalesce(first_year > year(datasets.loaded_at), false) asc,
            estimates.reference_year desc nulls last,
            estimates.period desc
    ) = 1
),

rivals as (
    select
        *,
        bool_or(is_combined and not is_synthetic) over same_area as has_combined,
        bool_or(is_bundled and edition = 'lgd2026') over same_area as has_todays,
        list_contains(flatten(list(pooled) over same_area), dataset)
        -- A trend ends with the last whole year before its survey's fieldwork.
        and max(case when is_combined then first_year end) over same_area >= last_evidence_year - 2
            as is_superseded
    from offered
    window same_area as (partition by area_id, country)
),

chosen as (
    select * from rivals
    qualify row_number() over (
        partition by area_id, country
        order by
            is_synthetic asc,
            coalesce(is_superseded, false) asc,
            has_combined and not (is_combined or coalesce(is_measured, false)) asc,
            is_bundled and has_todays and edition != 'lgd2026' asc,
            -- A combination that stops early is no later than its last year, and a table of
            -- projections is no evidence.
            case
                when is_combined and last_evidence_year > first_year then first_year + 1
                when last_evidence_year <= year(loaded_at) + 1 then last_evidence_year
            end desc nulls last,
            is_combined desc,
            tfr_low is null asc,
            case when is_combined then first_year end desc,
            is_bundled asc,
            preference asc nulls last,
            requested_at desc,
            dataset asc
    ) = 1
)

select
    coalesce(chosen.country, 'not stated') as country,
    chosen.level,
    chosen.state,
    chosen.district,
    chosen.area_id,
    case
        when chosen.level = 'district'
            then coalesce(traced.survives, chosen.country is distinct from 'India')
        when chosen.level = 'state' and chosen.country = 'India' then codes.lgd_code is not null
        else true
    end::bigint as is_current,
    chosen.period,
    chosen.reference_year,
    chosen.is_projected::bigint as is_projected,
    chosen.tfr,
    chosen.tfr_se,
    chosen.tfr_low,
    chosen.tfr_high,
    chosen.tmfr,
    chosen.prop_married,
    profiles.profile,
    profiles.profile_name,
    cohorts.women,
    cohorts.births,
    cohorts.births_low,
    cohorts.births_high,
    assumed.caution as births_caution,
    chosen.dataset,
    chosen.method,
    chosen.edition,
    chosen.last_evidence_year,
    nullif(concat_ws(
        '; ',
        case when chosen.is_synthetic then 'synthetic: it describes no real place' end,
        case
            when redrawn.area_id is not null
                then 'this is the district of ' || chosen.edition || ', which was later redrawn'
        end,
        case
            when chosen.method != 'benchmarked'
                then
                    'not scaled to ' || scalings.benchmark
                    || ', so do not compare it with the areas that are'
        end,
        chosen.caution
    ), '') as caution
from chosen
left join traced using (country, area_id)
left join redrawn using (country, edition, area_id)
left join model.area_codes as codes using (area_id)
left join scalings using (dataset)
left join mart.births as cohorts using (dataset, area_id, period)
left join model.births as assumed using (dataset, area_id, period)
left join model.decompositions as profiles
    on
        chosen.dataset = profiles.dataset
        and chosen.method = profiles.method
        and chosen.area_id = profiles.area_id
        and chosen.period = profiles.period
        and profiles.breakdown = 'all'
        and profiles.comparison = 'country'

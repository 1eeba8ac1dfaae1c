-- One row per combined dataset: its last year that is not after the year in which it was made.
select
    trends.dataset,
    coalesce(
        max(trends.period::bigint) filter (
            where trends.period::bigint <= coalesce(builds.headline_year, year(sources.loaded_at))
        ),
        min(trends.period::bigint)
    ) as headline_year
from model.trends as trends
inner join meta.sources as sources using (dataset)
left join source.bundled_builds as builds using (dataset)
where trends.area_id = 'country'
group by trends.dataset

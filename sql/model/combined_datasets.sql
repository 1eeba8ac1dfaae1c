-- One row per combination: the datasets that it names. The options are JSON, but R's DuckDB would
-- have to download an extension to parse that. A name is printable, so only " and \ are escaped.
with listed as (
    select
        dataset,
        regexp_extract(options, '"surveys": \[((?:"(?:[^"\\]|\\.)*"(?:, )?)*)\]', 1) as items
    from meta.sources
    where kind = 'combine'
),

named as (
    select
        dataset,
        unnest(regexp_extract_all(items, '"((?:[^"\\]|\\.)*)"', 1)) as escaped
    from listed
)

select
    dataset,
    regexp_replace(escaped, '\\(.)', '\1', 'g') as survey
from named

-- One row per dataset and kind of input: its citation, and the notes that its load left.
-- Key: dataset, kind.
with derived as (
    select
        dataset,
        kind,
        string_agg(notes, chr(10) order by note_number) as notes
    from model.notes
    group by dataset, kind
)

select
    sources.dataset,
    sources.kind,
    coalesce(sources.citation, sources.stated_citation) as citation,
    sources.rows_read,
    sources.loaded_at,
    nullif(concat_ws(chr(10), sources.notes, derived.notes), '') as notes
from meta.sources as sources
left join derived using (dataset, kind)

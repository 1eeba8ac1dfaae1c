-- One row per term of a survey's small-area model. A term is a coefficient or a variance, on the
-- scale of log TFR, or one of three figures for each district: the weight on its own direct TFR,
-- its weighted women aged 15-49, and the factor that benchmarked it to its state's rate.
-- Key: dataset, area_id, term.
with districts as (
    select
        dataset,
        area_id,
        unnest(['own_weight', 'weighted_women', 'benchmark_factor']) as term,
        unnest([own_weight, weighted_women, benchmark_factor]) as value
    from model.smoothing_weights
)

select
    districts.dataset,
    areas.state,
    areas.district,
    districts.area_id,
    districts.term,
    districts.value
from districts
inner join model.dataset_areas as areas using (dataset, area_id)
union all
select
    dataset,
    null as state,
    null as district,
    'country' as area_id,
    term,
    value
from model.smoothing_terms

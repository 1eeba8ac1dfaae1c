-- One row per area of a census: rates from the children aged 0-9, a tenth of them born each year.
with yearly as (
    select
        *,
        children_0_9 / 10 as births,
        nullif(women_15_54, 0) as women,
        nullif(married_15_54, 0) as married_women
    from model.census_totals
)

select
    dataset,
    area_id,
    breakdown,
    subgroup,
    last_ten_years as period,
    'child_woman' as method,
    reference_year - 5 as reference_year,
    tfr_years * births / women as tfr,
    tmfr_years * births / married_women as tmfr,
    case when married_women is not null then 'children per married woman' end as tmfr_basis,
    married_15_54 / women as prop_married,
    1000 * births / nullif(population, 0) as cbr,
    1000 * births / women as gfr,
    1000 * births / married_women as gmfr,
    tfr_years * births / women / (1 + sex_ratio_at_birth) as grr,
    nullif(concat_ws(
        '; ',
        case
            when births + women_15_54 is null
                then 'this method needs ages 0-9 and 15-54 apart, so load a table that has them'
        end,
        case when population is null then 'no CBR: the table lacks part of the population' end,
        case
            when married_15_54 = 0 and women > 0
                then 'no married women were counted, so there is no TMFR'
        end,
        caution
    ), '') as caution
from yearly

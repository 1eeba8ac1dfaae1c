-- One row per area and parity method: its rates, or why there are none.
-- The regression is in etl/transforms/parities.py, where a survey's errors need it too.
with fitted as (
    select
        inputs.*,
        models.gives,
        case when models.gives = 'tfr' then inputs.line_tfr else inputs.line_tmfr end as line
    from model.parity_inputs as inputs
    inner join model.parity_models as models on inputs.method = models.method
)

select
    dataset,
    area_id,
    breakdown,
    subgroup,
    period,
    method,
    reference_year,
    case when line >= 0 then line_tfr end as tfr,
    case when line >= 0 then line_tmfr end as tmfr,
    case
        when gives = 'tmfr' and line >= 0 then 'parity regression'
        when line >= 0 and prop_married > 0 then 'implied: TFR / proportion married'
    end as tmfr_basis,
    prop_married,
    nullif(concat_ws(
        '; ',
        case
            when younger_parity is null or older_parity is null
                then 'a mean parity is missing: an age group has no women or no count'
            when younger_parity = 0 then 'the younger age group has a mean parity of zero'
            when line < 0 then 'the fitted line gives a negative rate'
            when older_parity < younger_parity
                then 'implausible: mean parity is lower in the older age group'
        end,
        case
            when gives = 'tmfr' and prop_married is null
                then 'no proportion married was given, so add that column to get a TFR'
        end,
        caution
    ), '') as caution
from fitted

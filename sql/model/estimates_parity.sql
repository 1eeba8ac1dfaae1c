-- One row per area and parity method: a rate that is linear in the ratio of two mean parities.
with fitted as (
    select
        inputs.*,
        models.gives,
        inputs.intercept
        + inputs.slope * pow(inputs.older_parity, 2) / nullif(inputs.younger_parity, 0) as line
    from model.parity_inputs as inputs
    inner join model.parity_models as models on inputs.method = models.method
),

rates as (
    select
        *,
        case when line >= 0 then line end as rate
    from fitted
)

select
    dataset,
    area_id,
    breakdown,
    subgroup,
    period,
    method,
    reference_year,
    case when gives = 'tfr' then rate else rate * prop_married end as tfr,
    case when gives = 'tmfr' then rate else rate / nullif(prop_married, 0) end as tmfr,
    case
        when gives = 'tmfr' and rate is not null then 'parity regression'
        when rate is not null and prop_married > 0 then 'implied: TFR / proportion married'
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
        case when gives = 'tmfr' and prop_married is null then 'no proportion married' end,
        caution
    ), '') as caution
from rates

-- One row per area of a census and method that multiplies the ratio of children aged 0-4 to women.
with ratios as (
    select
        totals.*,
        totals.children_0_4 / nullif(totals.women_15_49, 0) as child_ratio,
        coefficients.itfr_multiplier,
        coefficients.xtfr_intercept
        + coefficients.xtfr_slope * totals.women_25_34 / nullif(totals.women_15_49, 0)
            as xtfr_multiplier,
        1 - coefficients.q5_factor * totals.q5 as survival,
        count(totals.q5) over (partition by totals.dataset) > 0 as has_q5,
        count(totals.life_expectancy) over (partition by totals.dataset) > 0 as has_expectancy
    from model.census_totals as totals
    cross join model.thresholds as coefficients
    qualify count(totals.children_0_4) over (partition by totals.dataset) > 0
),

rele_steps as (
    select
        *,
        lead(life_expectancy) over by_level - life_expectancy as width,
        lead(intercept) over by_level - intercept as intercept_step,
        lead(slope) over by_level - slope as slope_step,
        -- For a life expectancy outside Rele's table, the nearest row is used.
        case when row_number() over by_level = 1 then 0 else life_expectancy end as lower_edge,
        coalesce(lead(life_expectancy) over by_level, 'infinity') as upper_edge
    from model.rele_coefficients
    window by_level as (order by life_expectancy)
),

with_rele as (
    select
        ratios.*,
        steps.intercept + steps.slope * ratios.child_ratio + coalesce(
            (steps.intercept_step + steps.slope_step * ratios.child_ratio)
            * greatest(ratios.life_expectancy - steps.life_expectancy, 0) / steps.width,
            0
        ) as rele_grr
    from ratios
    left join rele_steps as steps
        on ratios.life_expectancy >= steps.lower_edge and ratios.life_expectancy < steps.upper_edge
),

by_method as (
    select
        ratios.*,
        methods.method,
        case methods.method
            when 'itfr' then ratios.itfr_multiplier * ratios.child_ratio
            when 'xtfr' then ratios.xtfr_multiplier * ratios.child_ratio
            when 'itfr_plus' then ratios.itfr_multiplier * ratios.child_ratio / ratios.survival
            when 'xtfr_plus' then ratios.xtfr_multiplier * ratios.child_ratio / ratios.survival
            else (1 + ratios.sex_ratio_at_birth) * ratios.rele_grr
        end as rate
    from with_rele as ratios
    inner join model.methods as methods
        on
            methods.method in ('itfr', 'xtfr')
            or (methods.method in ('itfr_plus', 'xtfr_plus') and ratios.has_q5)
            or (methods.method = 'rele' and ratios.has_expectancy)
)

select
    dataset,
    area_id,
    breakdown,
    subgroup,
    last_five_years as period,
    method,
    reference_year - 2.5 as reference_year,
    case when rate >= 0 then rate end as tfr,
    case when rate >= 0 and method = 'rele' then rele_grr end as grr,
    nullif(concat_ws(
        '; ',
        case
            when rate is null and children_0_4 + women_15_49 + women_25_34 is null
                then 'this method needs five-year age groups, so load a table that has them'
            when rate < 0 then 'the ages are outside the range of the method'
            when rate is null and women_15_49 > 0
                then 'no mortality for this area is loaded, so run `fertility load mortality`'
        end,
        caution,
        case when method not in ('itfr', 'xtfr') then mortality_caution end
    ), '') as caution
from by_method

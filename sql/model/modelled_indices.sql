-- One row per estimate: every index that the regression chain gives for its TFR.
select
    estimates.dataset,
    estimates.method,
    areas.level,
    areas.state,
    areas.district,
    estimates.breakdown,
    estimates.subgroup,
    estimates.period,
    estimates.area_id,
    estimates.reference_year,
    'modelled from TFR' as basis,
    estimates.tfr,
    exp(chain.pcw) as pcw,
    exp(chain.mrls) as mrls,
    exp(chain.mafb) as mafb,
    exp(chain.macb) as macb,
    exp(chain.malb) as malb,
    exp(chain.vafb) as vafb,
    exp(chain.vacb) as vacb,
    exp(chain.valb) as valb,
    exp(chain.cm) as cm,
    exp(chain.cc) as cc,
    exp(chain.ca) as ca,
    nullif(concat_ws(
        '; ',
        case
            when estimates.tfr is null then 'no TFR'
            when chain.tfr is null then 'the chain cannot be extrapolated to this TFR'
            when estimates.tfr not between limits.lowest_chain_tfr and limits.highest_chain_tfr
                then 'extrapolated: TFR is outside the range of the regressions'
        end,
        'modelled from TFR alone, not measured: any area with the same TFR gets the same values',
        estimates.caution
    ), '') as caution
from model.estimates as estimates
inner join model.dataset_areas as areas using (dataset, area_id)
left join model.regression_chain as chain on estimates.tfr = chain.tfr
cross join model.thresholds as limits
where estimates.method != 'synthesis'

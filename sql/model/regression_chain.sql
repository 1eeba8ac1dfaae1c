-- One row per TFR that the regression chain of Ponnapalli and Kumar can take: the natural log of
-- each index. Each list of predictors follows term_number in model.chain_coefficients.
with coefficients as (
    select
        list(value order by term_number) filter (where quantity = 'pcw') as pcw_terms,
        list(value order by term_number) filter (where quantity = 'mrls') as mrls_terms,
        list(value order by term_number) filter (where quantity = 'malb') as malb_terms,
        list(value order by term_number) filter (where quantity = 'macb') as macb_terms,
        list(value order by term_number) filter (where quantity = 'vacb') as vacb_terms,
        list(value order by term_number) filter (where quantity = 'valb') as valb_terms,
        list(value order by term_number) filter (where quantity = 'vafb') as vafb_terms,
        list(value order by term_number) filter (where quantity = 'cm') as cm_terms,
        list(value order by term_number) filter (where quantity = 'cc') as cc_terms,
        list(value order by term_number) filter (where quantity = 'ca') as ca_terms
    from model.chain_coefficients
),

rates as (
    select distinct
        estimates.tfr,
        ln(estimates.tfr) as t
    from model.estimates as estimates
    where estimates.tfr > 0
),

childless as (
    select
        rates.*,
        coefficients.*,
        list_dot_product(coefficients.pcw_terms, [1, rates.t, pow(rates.t, 2), pow(rates.t, 3)])
            as pcw
    from rates
    cross join coefficients
),

last_birth as (
    select
        *,
        list_dot_product(mrls_terms, [1, t, pcw]) as mrls,
        list_dot_product(malb_terms, [1, t, pcw, mrls]) as malb
    from childless
    where pcw < 0 -- below a TFR of about 0.6, over 100% would be childless
),

childbearing as (
    select
        *,
        list_dot_product(macb_terms, [1, t, pcw, mrls, malb]) as macb,
        ln(nullif(greatest(exp(malb) - exp(mrls), 0), 0)) as mafb
    from last_birth
    where malb > mrls
)

select
    tfr,
    pcw,
    mrls,
    malb,
    macb,
    mafb,
    list_dot_product(vacb_terms, [1, t, pcw, mrls, malb, macb]) as vacb,
    list_dot_product(valb_terms, [1, t, pcw, mrls, malb, macb, vacb]) as valb,
    list_dot_product(vafb_terms, [1, t, pcw, mrls, malb, macb, vacb, valb, mafb]) as vafb,
    list_dot_product(cm_terms, [1, mafb, malb, vafb, valb, mrls]) as cm,
    list_dot_product(cc_terms, [1, mafb, malb, vafb, valb, mrls]) as cc,
    list_dot_product(ca_terms, [1, mafb, malb, vafb, valb, mrls]) as ca
from childbearing

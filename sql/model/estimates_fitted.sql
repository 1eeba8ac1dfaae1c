-- One row per area and method that a transform estimates.
select * from model.fitted_estimates

-- One row per area and method that a transform estimates.
select * exclude (stage) from model.fitted_estimates

-- One row per parity model that `fertility calibrate` fitted.
-- Key: calibration.
select
    dataset as calibration,
    method,
    intercept,
    slope,
    cases,
    r_squared,
    cross_validity,
    shrinkage
from model.calibrations

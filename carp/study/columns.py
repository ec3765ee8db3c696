"""The columns of a batch file, which has a row for each replicate and fitted model."""

# sigma2 is each model's own parameter of that name: a Cholesky entry under MLN. scale2 is type 2's
# marginal scale under both, so only scale2 compares the models fairly.
PARAMETERS = (
    *("mu1", "mu2", "sigma1", "sigma2", "scale2"),
    *("b11", "b12", "b21", "b22"),
    *("tau", "eta", "alpha"),
)
COLUMNS = (
    *("scenario", "replicate", "model", "failure", "at_boundary", "n_events", "loglik", "aic"),
    *(f"{name}{suffix}" for name in PARAMETERS for suffix in ("", "_se")),
)

Record = dict[str, str | int | float]

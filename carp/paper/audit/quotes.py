"""The paper's own words for each claim, from arXiv 2103.15611v1. An ellipsis marks a cut."""

QUOTES = {
    "true-model-wins": "using a fitted model that matches the true model … will result in a "
    "smaller average AIC value",
    "grows-with-n": "The advantage of using the true model becomes more prominent as the sample "
    "size increases",
    "grows-with-tau": "a bigger improvement achieved when stronger dependence exists",
    "alike-at-least-n": "the smallest size case … where the difference in the average AIC values "
    "are extremely small",
    "tie-at-independence": "When the Kendall's tau is zero … the average AIC values are generally "
    "similar",
    "best-of-four": "When the true model was used as the fitted model, it results in the smallest "
    "AIC value",
    "covariates-help": "the use of covariate adjustment led to substantial improvement in the "
    "average AIC",
    "idle-cost-little": "when the data were generated with zero $B$, using the non-zero $B$ fitted "
    "models produced similar AIC values",
    "idle-cost-nothing": "if there is no significant covariate effect, using the covariate "
    "adjustment does not raise the AIC values",
    "alike-under-mln": "When the underlying data are close to a bivariate lognormal distribution, "
    "both models work similarly well",
    "mse-falls-with-n": "the MSEs of all the parameters decrease with the sample size",
    "true-model-more-accurate": "the correct model does lead to slightly more accurate estimate … "
    "across all sample size and model parameters",
    "largest-for-scale": "the improvement is more prominent for the scale parameters",
    "enough-replicates": "Further increasing the simulation size would not result in a meaningful "
    "change",
    "beats-renewal": "the CARP models provide improvements over traditional models",
    "copula-for-other-margins": "when the real data are inconsistent with a bivariate lognormal "
    "distribution, the CARP-copula model is recommended",
    "frank-like-gaussian": "differences of the joint density functions between the Frank and "
    "Gaussian copulas are negligible when the marginal distributions are the same",
    "stronger-at-grotto": "a moderate correlation between these two variables … and a strong "
    "correlation",
    "longer-waits": "the longer the previous eruption duration is, the longer waiting time it "
    "takes until the next eruption",
    "negative-dependence": "a small negative correlation between the event gap times",
    "mln-fits-better": "the CARP-MLN model is a slightly better fit for the geyser data",
    "copula-follows-counts": "a better agreement between the estimated and the observed cumulative "
    "intensity functions based on the CARP-copula model",
    "lognormal-margins-best": "Marginal distributions achieving the minimum AIC value were "
    "selected",
}

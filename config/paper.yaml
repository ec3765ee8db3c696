# The paper's full study. Every key is described in config/README.md.
out: results/paper
seed: 210315611 # the paper's arXiv number
replicates: 1000
batch_size: 1000
pdf: true # wherever TeX is installed
extras: true # false leaves only the paper's own 52,000 fits

# The base scenario of Section 5.1.
truth:
  n: 1000
  tau: 0.33
  sigma: 0.25
  mu: [1.0, 1.5]
  B: [[1.5, 0.0], [0.0, 0.1]]
  # What the paper simulates with at each nominal tau. Eta is for sigma = 0.25.
  dependence:
    - { tau: 0.0, alpha: 1.0, eta: 0.0 }
    - { tau: 0.11, alpha: 1.12, eta: 0.0443 }
    - { tau: 0.33, alpha: 1.5, eta: 0.1445 }
    - { tau: 0.55, alpha: 2.22, eta: 0.299 }

grid:
  cross: false # one factor at a time departs from the base scenario; true runs every combination
  generators: [copula, mln]
  n: [200, 500, 1000, 2000] # Table 2, Figures 4 and 5
  tau: [0.0, 0.11, 0.33, 0.55] # Table 3
  sigma: [0.35, 0.30, 0.25, 0.20] # Table 4
  B: [nonzero, zero] # Table 5
  extras: [renewal, margins, frank, table4, one-draw] # not in the paper: see docs/audit.md

# The paper does not say how it drew covariates. These values are the result of the `calibrate` rule.
covariates:
  law: lognormal
  redraw: own
  mean: [0.416, 2.81]
  sd: [0.219, 0.22]

# The other things that the paper leaves open, each with its alternative.
choices:
  sigma2: cholesky # or marginal
  start: conditional # or time-zero
  eta: scaled # or fixed

# The thresholds behind the verdicts. Changing one refits nothing.
audit:
  alike: 2 # a difference in AIC that counts as similar: the penalty for one parameter
  substantial: 10 # the usual difference in AIC beyond which a model has no support
  close: 0.005 # a relative difference that counts as close
  z: 3 # standard errors within which two numbers agree

# Designs that Table 4's rows may have come from. Each was fitted to that table after the fact.
explanations:
  - { name: equal-effects, fitted: 2, mean: [0.283, 4.24] } # B x averages 0.424 for both types
  - { name: other-diagonal, fitted: 2, B: [[1.0, 0.0], [0.0, 0.15]] }
  - { name: smaller-b11, fitted: 1, B: [[1.2, 0.0], [0.0, 0.1]] }

geyser:
  logs: [] # with no log, the analysis runs on simulated data
  types: null
  covariates: null
  centre: true
  marginals: lognormal
  effects: all
  frailty: false
  robust: false
  read: {}

# Opt-in: carp reproduce -- calibration
calibration:
  seed: 1910937 # the end of the paper's DOI
  replicates: 100 # at each of the last round's 64 trial designs
  cells:
    - "table3: tau=0.11, truth=copula, fit=copula"
    - "table3: tau=0.11, truth=mln, fit=mln"
    - "table3: tau=0.55, truth=copula, fit=copula"
    - "table3: tau=0.55, truth=mln, fit=mln"
    - "table5: B=nonzero, truth=copula, fit=copula"
    - "table5: B=nonzero, truth=copula, fit=copula-noB"
    - "table5: B=nonzero, truth=mln, fit=mln"
    - "table5: B=nonzero, truth=mln, fit=mln-noB"
  # The search starts from this whole box, which is wide around the geysers' mean durations.
  lower: { mean: [0.25, 1.0], sd: [0.1, 0.1] }
  upper: { mean: [0.9, 5.0], sd: [0.3, 1.5] }

# Opt-in: carp reproduce -- sensitivity
# Each entry changes some keys of `covariates` or `choices`.
sensitivity:
  uniform: { law: uniform, redraw: own, mean: [0.5, 0.5], sd: [0.288675, 0.288675] } # on (0, 1)
  # The result of the `calibrate` rule with covariates.redraw set to all.
  both-redrawn: { law: lognormal, redraw: all, mean: [0.482, 3.74], sd: [0.236, 0.1] }
  time-zero: { start: time-zero }
  marginal-sigma2: { sigma2: marginal }
  fixed-eta: { eta: fixed }

# Opt-in: carp reproduce -- seeds
seeds: [1, 2, 3, 4]

# Opt-in: carp reproduce -- validation
validation:
  logs: 200
  seed: 2664763 # from the paper's DOI

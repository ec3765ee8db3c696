# The numbers of Jin, Lu, Bedair and Hong, arXiv 2103.15611v1, as printed, errors included.
# Type 1 is the first of `types`. Lists by type follow that order.
types: [West Triplet, Grotto]

table1: # time, duration in hours, type
  - ["2008-06-20 16:58:00", 0.93, 2]
  - ["2008-06-20 20:46:00", 0.75, 1]
  - ["2008-06-20 21:31:00", 2.05, 2]
  - ["2008-06-21 02:51:00", 1.08, 1]
  - ["2008-06-21 04:48:00", 2.63, 2]
  - ["2008-06-21 11:15:00", 1.72, 2]
  - ["2008-06-21 13:02:00", 0.48, 1]
  - ["2008-06-21 17:56:00", 3.58, 2]
  - ["2008-06-21 18:20:00", 0.73, 1]
  - ["2008-06-22 00:11:00", 0.93, 2]

# Mean AIC. Columns: copula truth fitted by MLN, by copula; MLN truth fitted by MLN, by copula.
table2: # by n
  "200": [702.0, 722.5, 722.9, 721.9]
  "500": [1755.4, 1751.3, 1806.1, 1808.7]
  "1000": [3513.7, 3504.9, 3615.4, 3622.3]
  "2000": [7027.7, 7014.3, 7220.0, 7234.8]
table3: # by tau
  "0": [3472.2, 3459.5, 3459.4, 3455.7]
  "0.11": [3510.5, 3506.9, 3489.3, 3490.8]
  "0.33": [3513.7, 3504.9, 3611.7, 3618.6]
  "0.55": [3445.6, 3439.7, 3837.3, 3852.3]
table4: # by sigma
  "0.35": [4084.7, 4071.7, 4148.9, 4158.1]
  "0.3": [3747.4, 3736.1, 3820.0, 3826.7]
  "0.25": [3513.7, 3504.9, 3615.4, 3622.3]
  "0.2": [2891.6, 2882.7, 2980.9, 2983.3]

# Mean AIC by true model and true B. Columns: copula with B, without; MLN with B, without.
table5:
  copula:
    nonzero: [3505.6, 4069.9, 3514.4, 4064.8]
    zero: [2480.5, 2485.1, 2492.9, 2489.0]
  mln:
    nonzero: [3617.7, 4186.2, 3610.8, 4180.0]
    zero: [2572.9, 2568.7, 2565.3, 2561.1]

# Estimate, 95% lower, 95% upper.
table6: # CARP-MLN
  mu1: [1.881, 1.839, 1.922]
  mu2: [2.126, 2.072, 2.180]
  b11: [0.880, 0.720, 1.041]
  b21: [0.058, -0.166, 0.283]
  b12: [-0.003, -0.008, 0.003]
  b22: [0.063, 0.050, 0.077]
  eta: [-0.053, -0.093, -0.014]
  sigma1: [0.416, 0.391, 0.440]
  sigma2: [0.493, 0.459, 0.527]
  tau: [-0.069, -0.070, -0.067]
table7: # CARP-copula
  mu1: [1.847, 1.809, 1.886]
  mu2: [2.102, 2.051, 2.152]
  b11: [0.862, 0.700, 1.024]
  b21: [0.081, -0.147, 0.311]
  b12: [-0.017, -0.007, 0.004]
  b22: [0.062, 0.047, 0.076]
  sigma1: [0.417, 0.392, 0.442]
  sigma2: [0.497, 0.459, 0.535]
  alpha: [1.000, 0.958, 1.042]
  tau: [0.000, -0.001, 0.001]

section2: # times in hours
  events: [580, 421]
  total: 1001
  gap_mean: [6.8, 9.3]
  gap_sd: [2.8, 8.6]
  duration_mean: [0.7, 3.5]
  duration_sd: [0.5, 5.2]

section5:
  replicates: 1000
  n: 1000
  mu: [1, 1.5]
  sigma: 0.25
  B: [[1.5, 0], [0, 0.1]]
  base_tau: 0.33
  tau: [0, 0.11, 0.33, 0.55]
  alpha: [1, 1.12, 1.5, 2.22]
  eta: [0, 0.0443, 0.1445, 0.299]

section6:
  mln:
    B: [[0.880, -0.003], [0.058, 0.063]]
    Sigma: [[0.172, -0.022], [-0.022, 0.246]]
    correlation: -0.05
    tau: -0.07
    aic: 5113.1
  copula:
    B: [[0.862, -0.017], [0.081, 0.062]]
    tau: 0
    aic: 5120.5

# What the prose and the appendices say, in a form that can be held against the numbers.
statements:
  longer_eruptions: [1, 2] # the type said to erupt for longer, at each mention in Section 2
  equal_margins: true # Section 5.1: both generators have the same marginal scales
  table3_caption: { mln: alpha, copula: eta } # the parameter said to set each model's tau
  end_of_study: { "3.1": kappa, "4": tau } # its symbol in each section
  conditional_scale_power: 1 # A.1: the scale is (s11 - s12^2 / s22) to this power
  tau_by_eta_factor: [0.5, 1] # A.2: d tau / d eta has this multiple of this power of eta
  tau_by_sigma2_sign: -1 # A.2: the sign in front of d tau / d sigma2

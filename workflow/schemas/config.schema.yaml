$schema: https://json-schema.org/draft/2020-12/schema
description: A run of the workflow, after config/paper.yaml has filled in the keys left out.
type: object
additionalProperties: false
required:
  [out, seed, replicates, batch_size, pdf, extras, truth, grid, covariates, explanations, geyser,
   calibration, sensitivity, seeds, validation]
properties:
  out: { description: The results folder., type: string, minLength: 1 }
  seed: { description: The root of every random stream., $ref: "#/$defs/seed" }
  replicates: { description: Data sets a scenario., $ref: "#/$defs/replicates" }
  batch_size: { description: Replicates a fit job. It changes no result., type: integer, minimum: 1 }
  pdf: { description: Compile report.tex if TeX is installed., type: boolean }
  extras: { description: Run the scenarios that grid.extras names., type: boolean }
  truth:
    description: The base scenario.
    type: object
    additionalProperties: false
    required: [n, tau, sigma, mu, B, dependence]
    properties:
      n: { description: Events a data set., $ref: "#/$defs/n" }
      tau: { description: Kendall's tau., $ref: "#/$defs/tau" }
      sigma: { description: The paper's sigma1 and sigma2., $ref: "#/$defs/sigma" }
      mu: { description: The baseline locations., $ref: "#/$defs/by_type" }
      B: { description: "Covariate effects, a row for each type.", $ref: "#/$defs/B" }
      dependence:
        description: Alpha and eta (at sigma = 0.25) for a nominal tau. Any other tau is met exactly.
        type: array
        items:
          type: object
          additionalProperties: false
          required: [tau, alpha, eta]
          properties:
            tau: { $ref: "#/$defs/tau" }
            alpha: { type: number, minimum: 1 }
            eta: { type: number }
  grid:
    description: The levels of each factor. A factor left out is not varied, and its table is empty.
    type: object
    additionalProperties: false
    anyOf: [{ required: [n] }, { required: [tau] }, { required: [sigma] }, { required: [B] }]
    properties:
      generators:
        description: The true models; both if left out.
        $ref: "#/$defs/levels"
        items: { enum: [copula, mln] }
      n: { description: Rows of Table 2., $ref: "#/$defs/levels", items: { $ref: "#/$defs/n" } }
      tau: { description: Rows of Table 3., $ref: "#/$defs/levels", items: { $ref: "#/$defs/tau" } }
      sigma:
        description: Rows of Table 4.
        $ref: "#/$defs/levels"
        items: { $ref: "#/$defs/sigma" }
      B: { description: Rows of Table 5., $ref: "#/$defs/levels", items: { enum: [nonzero, zero] } }
      extras:
        description: Scenarios beyond the paper's, which test its closing claims and our explanations.
        $ref: "#/$defs/levels"
        items: { enum: [renewal, margins, frank, table4, one-draw] }
  covariates: { description: How simulated covariates are drawn., $ref: "#/$defs/design" }
  explanations:
    description: Other designs that the rows of Table 4 may have come from.
    $ref: "#/$defs/levels"
    items:
      type: object
      additionalProperties: false
      required: [name, fitted]
      properties:
        name: { description: A name for its scenarios., type: string, pattern: "^[a-z0-9-]+$" }
        fitted: { description: How many values were fitted to the table., type: integer, minimum: 0 }
        B: { description: In place of truth.B., $ref: "#/$defs/B" }
        mean: { description: In place of covariates.mean., $ref: "#/$defs/positive_by_type" }
  geyser:
    description: The data analysis.
    type: object
    additionalProperties: false
    required: [logs, types, covariates, centre, marginals, effects, robust, read]
    properties:
      logs:
        description: Files or https addresses; none for simulated data.
        type: array
        items: { type: string, minLength: 1 }
      types:
        description: The types to analyse, in order; alphabetical if null.
        type: [array, "null"]
        items: { type: [string, number] }
        minItems: 1
        maxItems: 6
      covariates:
        description: Columns, or previous-gap. If null, the duration or else the previous gap.
        type: [array, "null"]
        items: { type: string }
      centre: { description: Subtract each type's mean from its covariates., type: boolean }
      marginals:
        description: CARP-copula's marginal family, or one for each type.
        type: [string, array]
        pattern: &marginal "^(lognormal|weibull|loglogistic|gamma|spline[0-9]*)$"
        items: { type: string, pattern: *marginal }
        minItems: 1
        maxItems: 6
      effects: { description: Whose covariates act on a type's gap., enum: [all, own] }
      robust: { description: Cluster standard errors by unit., type: boolean }
      read:
        description: Further keyword arguments of carp.read_events, which checks them all.
        type: object
        properties:
          status: { description: The column that tells events from other rows., type: [string, "null"] }
          censored:
            description: The values that mark a row with no event.
            type: [array, string, number, boolean, "null"]
          end: { description: "When follow-up ended: a time or a column." }
          time_zero: { description: "When every type was new: a time or a column." }
          start_column: { description: The column of each interval's start., type: [string, "null"] }
          gaps: { description: Times are gaps since the unit's previous row., type: boolean }
          unit: { description: "The columns that name a series, or none.", type: [string, array, "null"] }
          ignore: { description: Columns that play no role., type: [string, array, "null"] }
          # Declared as text so that a name such as `no` or `2020` stays as it is typed.
          time_column: { type: [string, "null"] }
          date_column: { type: [string, "null"] }
          type_column: { type: [string, "null"] }
          duration_column: { type: [string, "null"] }
          end_column: { type: [string, "null"] }
          sheet: { type: [string, "null"] }
          time_format: { type: [string, "null"] }
          separator: { type: [string, "null"] }
          encoding: { type: [string, "null"] }
  calibration:
    description: The opt-in fit of the covariates' means and sds to published cells.
    type: object
    additionalProperties: false
    required: [seed, replicates, cells, lower, upper]
    properties:
      seed: { description: A seed apart from the study's., $ref: "#/$defs/seed" }
      replicates: { description: Data sets at each trial of the last round., $ref: "#/$defs/replicates" }
      cells:
        description: The cells used, named as in audit.csv.
        $ref: "#/$defs/levels"
        items: { type: string }
        minItems: 4
        maxItems: 10
      lower: { description: The least values allowed., $ref: "#/$defs/moments" }
      upper: { description: The greatest values allowed., $ref: "#/$defs/moments" }
  sensitivity:
    description: Other covariate designs, by name, for the opt-in sensitivity run.
    type: object
    minProperties: 1
    propertyNames: { pattern: "^(?!default$)[a-z0-9-]+$" }
    additionalProperties: { $ref: "#/$defs/design" }
  seeds:
    description: Seeds besides `seed`, for the opt-in rule that repeats the audit.
    $ref: "#/$defs/levels"
    items: { $ref: "#/$defs/seed" }
  validation:
    description: The opt-in measurement of how often carp's own conclusions are right.
    type: object
    additionalProperties: false
    required: [logs, seed]
    properties:
      logs: { description: Simulated logs a case., $ref: "#/$defs/replicates" }
      seed: { description: The root of their random streams., $ref: "#/$defs/seed" }
$defs:
  seed: { type: integer, minimum: 0 }
  replicates: { type: integer, minimum: 2, maximum: 10000000 }
  n: { type: integer, minimum: 20, maximum: 1000000 }
  tau: { type: number, minimum: 0, maximum: 0.95 }
  sigma: { type: number, exclusiveMinimum: 0, maximum: 5 }
  levels: { type: array, minItems: 1, uniqueItems: true }
  by_type: { type: array, items: { type: number }, minItems: 2, maxItems: 2 }
  B: { type: array, items: { $ref: "#/$defs/by_type" }, minItems: 2, maxItems: 2 }
  positive_by_type: { $ref: "#/$defs/by_type", items: { exclusiveMinimum: 0 } }
  moments:
    type: object
    additionalProperties: false
    required: [mean, sd]
    properties:
      mean: { $ref: "#/$defs/positive_by_type" }
      sd: { $ref: "#/$defs/positive_by_type" }
  design:
    type: object
    additionalProperties: false
    required: [law, redraw, mean, sd]
    properties:
      law: { description: The family of each type's covariate., enum: [lognormal, uniform] }
      redraw: { description: Whose covariate an event draws anew., enum: [own, all] }
      mean: { description: The mean for each type., $ref: "#/$defs/positive_by_type" }
      sd: { description: The sd for each type., $ref: "#/$defs/positive_by_type" }

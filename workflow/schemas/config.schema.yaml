$schema: https://json-schema.org/draft/2020-12/schema
description: A run of the workflow, after config/paper.yaml has filled in the keys left out.
type: object
additionalProperties: false
required:
  [out, seed, replicates, batch_size, pdf, extras, truth, grid, covariates, choices, audit,
   explanations, geyser, calibration, sensitivity, seeds, validation]
properties:
  out:
    description: The folder that the results are written to.
    type: string
    minLength: 1
  seed:
    description: The seed from which every random stream of the run is derived.
    $ref: "#/$defs/seed"
  replicates:
    description: >-
      The number of data sets simulated in each scenario. Raising it reuses every full batch.
    $ref: "#/$defs/replicates"
  batch_size:
    description: The largest number of replicates stored in one batch file. It changes no result.
    type: integer
    minimum: 1
  pdf:
    description: Whether to compile report.tex to a PDF, if TeX is installed.
    type: boolean
  extras:
    description: >-
      Whether to run the scenarios that `grid.extras` names. With `false`, only the paper's own
      scenarios are run.
    type: boolean
  truth:
    description: The base scenario. Each of Tables 2 to 5 varies one of its values.
    type: object
    additionalProperties: false
    required: [n, tau, sigma, mu, B, dependence]
    properties:
      n:
        description: The number of events in a data set.
        $ref: "#/$defs/n"
      tau:
        description: Kendall's tau between the two types' gaps, from 0 to 0.95.
        $ref: "#/$defs/tau"
      sigma:
        description: The common value of the paper's scale parameters, sigma1 and sigma2.
        $ref: "#/$defs/sigma"
      mu:
        description: The location of each type's log gap when the covariates are zero.
        $ref: "#/$defs/by_type"
      B:
        description: The effects of the covariates on the log gaps, with a row for each type.
        $ref: "#/$defs/B"
      dependence:
        description: >-
          The values of alpha and eta that the paper uses for each of its rounded values of tau. For
          a tau that is not listed, they are computed to give that tau exactly.
        type: array
        items:
          type: object
          additionalProperties: false
          required: [tau, alpha, eta]
          properties:
            tau:
              description: The rounded value of Kendall's tau.
              $ref: "#/$defs/tau"
            alpha:
              description: The parameter of the Gumbel copula.
              type: number
              minimum: 1
            eta:
              description: >-
                The off-diagonal Cholesky entry of the MLN model when sigma is 0.25. `choices.eta`
                says what it is at another sigma.
              type: number
  grid:
    description: >-
      The levels of each factor of the simulation study. A grid that lists levels replaces the
      paper's whole grid, and a factor that it leaves out is not varied.
    type: object
    additionalProperties: false
    anyOf: [{ required: [n] }, { required: [tau] }, { required: [sigma] }, { required: [B] }]
    properties:
      cross:
        description: >-
          Whether to run every combination of the levels, as `--full-grid` does. Otherwise one factor
          at a time departs from the base scenario, as in the paper.
        type: boolean
      generators:
        description: >-
          The models that generate the data: `copula`, `mln` or both. Both are used if it is left out.
        $ref: "#/$defs/levels"
        items: { enum: [copula, mln] }
      n:
        description: The sample sizes, which are the rows of Table 2 and the axis of Figures 4 and 5.
        $ref: "#/$defs/levels"
        items: { $ref: "#/$defs/n" }
      tau:
        description: The values of Kendall's tau, which are the rows of Table 3.
        $ref: "#/$defs/levels"
        items: { $ref: "#/$defs/tau" }
      sigma:
        description: The values of the scale, which are the rows of Table 4.
        $ref: "#/$defs/levels"
        items: { $ref: "#/$defs/sigma" }
      B:
        description: >-
          The rows of Table 5. `nonzero` uses `truth.B`, and `zero` gives the covariates no effect.
        $ref: "#/$defs/levels"
        items: { enum: [nonzero, zero] }
      extras:
        description: >-
          Our own scenarios, which test the paper's closing claims and our explanations of its tables.
          They are any of `renewal`, `margins`, `frank`, `table4` and `one-draw`.
        $ref: "#/$defs/levels"
        items: { enum: [renewal, margins, frank, table4, one-draw] }
  covariates:
    description: How the simulated covariates are drawn, which the paper does not say.
    type: object
    additionalProperties: false
    required: [law, redraw, mean, sd]
    properties: &covariates
      law:
        description: The distribution of each type's covariate, `lognormal` or `uniform`.
        enum: [lognormal, uniform]
      redraw:
        description: >-
          Which covariates an event draws anew. With `own` it draws that of its own type, and with
          `all` it draws both.
        enum: [own, all]
      mean:
        description: The mean of each type's covariate.
        $ref: "#/$defs/positive_by_type"
      sd:
        description: The standard deviation of each type's covariate.
        $ref: "#/$defs/positive_by_type"
  choices:
    description: The other things that the paper leaves open about its simulations.
    type: object
    additionalProperties: false
    required: [sigma2, start, eta]
    properties: &choices
      sigma2:
        description: >-
          What sigma2 means when the MLN model generates the data. With `cholesky` it is the diagonal
          entry of the Cholesky factor. With `marginal` it is type 2's marginal scale, so that both
          generators have the same margins; the correlation stays the same.
        enum: [cholesky, marginal]
      start:
        description: >-
          Where the likelihood of a simulated data set starts. With `conditional` it starts once each
          type has had an event. With `time-zero` it starts at time zero and includes every event.
        enum: [conditional, time-zero]
      eta:
        description: >-
          What happens to the MLN model's eta when sigma is not 0.25, as in Table 4. With `scaled` it
          is proportional to sigma, which keeps tau the same. With `fixed` it keeps its value, so
          that tau changes.
        enum: [scaled, fixed]
  audit:
    description: The thresholds behind the audit's verdicts. Changing one refits nothing.
    type: object
    additionalProperties: false
    required: [alike, substantial, close, z]
    properties:
      alike:
        description: >-
          The largest difference in mean AIC that counts as "similar" or "negligible". The default is
          the penalty for one parameter.
        $ref: "#/$defs/positive"
      substantial:
        description: The smallest difference in mean AIC that counts as substantial.
        $ref: "#/$defs/positive"
      close:
        description: >-
          The largest relative difference at which a number that does not agree with the published
          one is still called close.
        type: number
        minimum: 0
      z:
        description: >-
          How many standard errors a difference must exceed to count as more than Monte Carlo error.
        $ref: "#/$defs/positive"
  explanations:
    description: >-
      Other designs that the rows of Table 4 may have come from. The extra scenarios `table4` try
      each of them.
    $ref: "#/$defs/levels"
    items:
      type: object
      additionalProperties: false
      required: [name, fitted]
      properties:
        name:
          description: A name for the design, in lower-case letters, digits and hyphens.
          type: string
          pattern: "^[a-z0-9-]+$"
        fitted:
          description: How many of the design's values were fitted to the published table.
          type: integer
          minimum: 0
        B:
          description: Covariate effects to use in place of `truth.B`.
          $ref: "#/$defs/B"
        mean:
          description: Covariate means to use in place of `covariates.mean`.
          $ref: "#/$defs/positive_by_type"
  geyser:
    description: The analysis of an event log, which is Section 6 of the paper.
    type: object
    additionalProperties: false
    required: [logs, types, covariates, centre, marginals, effects, frailty, robust, read]
    properties:
      logs:
        description: >-
          The event logs, as https addresses or as paths from the config's folder. With none, a
          simulated log is analysed.
        type: array
        items: { type: string, minLength: 1 }
      types:
        description: >-
          The one to six event types to analyse, in order. With `null`, all are taken in alphabetical
          order.
        type: [array, "null"]
        items: { type: [string, number] }
        minItems: 1
        maxItems: 6
      covariates:
        description: >-
          The covariates, or `[]` for none. Each is a column or comes from a unit's past:
          `previous-gap`, `recent-gaps`, `event-number`, `elapsed` or `cycle(P)`. With `null`, the
          duration is used. A log without durations then uses the previous gap, or no covariate if
          it has time zeros.
        type: [array, "null"]
        items: { type: string }
      centre:
        description: Whether to subtract each type's mean from its covariates.
        type: boolean
      marginals:
        description: >-
          CARP-copula's marginal family, or a list with one for each type. A family is `lognormal`,
          `weibull`, `loglogistic`, `gamma`, `spline`, or a spline with its degrees of freedom, such
          as `spline4`. CARP-MLN's marginals are always lognormal.
        type: [string, array]
        pattern: &marginal "^(lognormal|weibull|loglogistic|gamma|spline[0-9]*)$"
        items: { type: string, pattern: *marginal }
        minItems: 1
        maxItems: 6
      effects:
        description: >-
          With `all`, a type's gap depends on the covariates of every type. With `own`, it depends
          on its own type's only.
        enum: [all, own]
      frailty:
        description: >-
          Whether units differ by a frailty, which is a random effect that all of a unit's gaps
          share. The paper's models have none.
        type: boolean
      robust:
        description: Whether to use standard errors that are clustered by unit.
        type: boolean
      read:
        description: >-
          How to read the logs. Any keyword argument of `carp.read_events` can be given here, such
          as `timezone`.
        type: object
        properties:
          status:
            description: The column that tells events from other rows.
            type: [string, "null"]
          censored:
            description: The values that mark a row with no event.
            type: [array, string, number, boolean, "null"]
          once:
            description: The types of event that do not recur.
            type: [array, string, number, "null"]
          terminal:
            description: The type of event that ends a unit, such as death.
            type: [string, "null"]
          end:
            description: When follow-up ended, as a time or a column.
          time_zero:
            description: When every type was new, as a time or a column.
          start_column:
            description: The column that holds the start of each interval.
            type: [string, "null"]
          gaps:
            description: Whether each time is the gap since the unit's previous row.
            type: boolean
          unit:
            description: The columns that say which unit a row belongs to; or `none`, or `row`.
            type: [string, array, "null"]
          unit_table:
            description: >-
              A file with one row for each unit, whose columns can be the time zero, the end and
              covariates. It is a path and not an address, and a change to it reruns the fits.
            type: [string, "null"]
            not: { type: string, pattern: "://" }
          wide:
            description: >-
              The columns that hold the times of events, where each row is a unit. `time*` is a
              pattern.
            type: [string, array, "null"]
          count:
            description: The column that says how many like units a row with no event stands for.
            type: [string, "null"]
          missing:
            description: Further values that mean unknown, such as -99.
            type: [array, string, number, "null"]
          newest_first:
            description: With `gaps`, whether each unit's rows run from its last to its first.
            type: boolean
          ignore:
            description: Columns that play no role.
            type: [string, array, "null"]
          # These are declared as text so that a name such as `no` or `2020` stays as it is typed.
          time_column:
            description: The column that holds each event's time.
            type: [string, "null"]
          date_column:
            description: The column that holds the date, if the time of day has a column of its own.
            type: [string, "null"]
          type_column:
            description: The column that holds each event's type.
            type: [string, "null"]
          duration_column:
            description: The column that holds each event's duration.
            type: [string, "null"]
          end_column:
            description: The column that holds the time at which each event ended.
            type: [string, "null"]
          sheet:
            description: The sheet to read from a workbook.
            type: [string, "null"]
          time_format:
            description: The format in which the times are written.
            type: [string, "null"]
          separator:
            description: The character between the columns of a text file.
            type: [string, "null"]
          encoding:
            description: The character encoding of a text file.
            type: [string, "null"]
  calibration:
    description: >-
      The opt-in `calibration` study, which fits the covariates' means and standard deviations to
      some of the published mean AICs.
    type: object
    additionalProperties: false
    required: [seed, replicates, cells, lower, upper]
    properties:
      seed:
        description: The calibration's own seed, which keeps its data apart from the study's.
        $ref: "#/$defs/seed"
      replicates:
        description: The number of data sets at each trial design of the search's last round.
        $ref: "#/$defs/replicates"
      cells:
        description: "The four to ten published cells to fit, each named as `item: cell` of audit.csv."
        $ref: "#/$defs/levels"
        items: { type: string }
        minItems: 4
        maxItems: 10
      lower:
        description: The lower ends of the search.
        $ref: "#/$defs/moments"
      upper:
        description: The upper ends of the search.
        $ref: "#/$defs/moments"
  sensitivity:
    description: >-
      The alternatives that the opt-in `sensitivity` study runs, by name. Each gives the keys of
      `covariates` and `choices` that it changes, such as `{ start: time-zero }`. Giving this section
      replaces all of it.
    type: object
    minProperties: 1
    propertyNames: { pattern: "^(?!default$)[a-z0-9-]+$" }
    additionalProperties:
      type: object
      minProperties: 1
      additionalProperties: false
      properties:
        <<: [*covariates, *choices]
  seeds:
    description: The seeds, besides `seed`, under which the opt-in `seeds` study repeats the audit.
    $ref: "#/$defs/levels"
    items: { $ref: "#/$defs/seed" }
  validation:
    description: The opt-in `validation` study, which measures how often carp's conclusions are right.
    type: object
    additionalProperties: false
    required: [logs, seed]
    properties:
      logs:
        description: The number of simulated logs in each case.
        $ref: "#/$defs/replicates"
      seed:
        description: The seed from which their random streams are derived.
        $ref: "#/$defs/seed"
$defs:
  seed: { type: integer, minimum: 0 }
  replicates: { type: integer, minimum: 2, maximum: 10000000 }
  n: { type: integer, minimum: 20, maximum: 1000000 }
  tau: { type: number, minimum: 0, maximum: 0.95 }
  sigma: { type: number, exclusiveMinimum: 0, maximum: 5 }
  positive: { type: number, exclusiveMinimum: 0 }
  levels: { type: array, minItems: 1, uniqueItems: true }
  by_type: { type: array, items: { type: number }, minItems: 2, maxItems: 2 }
  B: { type: array, items: { $ref: "#/$defs/by_type" }, minItems: 2, maxItems: 2 }
  positive_by_type: { $ref: "#/$defs/by_type", items: { exclusiveMinimum: 0 } }
  moments:
    type: object
    additionalProperties: false
    required: [mean, sd]
    properties:
      mean:
        description: The bound on the mean of each type's covariate.
        $ref: "#/$defs/positive_by_type"
      sd:
        description: The bound on the standard deviation of each type's covariate.
        $ref: "#/$defs/positive_by_type"

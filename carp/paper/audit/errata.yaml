# The order in which findings of one kind are listed. It is our judgement of what matters most to a
# reader: first what changes an inference, then what changes a design, then single numbers.
order:
  - interval-of-tau
  - equal-margins
  - trend-in-sigma
  - tie-at-independence
  - mean-gap-follows-from-fit
  - claims-fit-own-tables
  - derivatives-of-tau
  - text-follows-from-tables
  - estimate-within-interval
  - cost-of-idle-parameters
  - trend-in-n

# What we noticed by reading the paper, and no computation checks. The fields are a Finding's.
read:
  - where: Section 4
    title: The likelihood has no factor for the time after the last event
    printed: A product over the $n$ events
    should_be: ""
    sure: A matter of method
    shown: >-
      Section 3.1 lets the study end at a time $\kappa$ after the last event. The chance of no event
      from $t_n$ to $\kappa$ then belongs in the likelihood. Leaving it out matters little in one long
      log, and more in many short ones.
  - where: Sections 2 and 3.1
    title: The index of the gaps changes its meaning
    printed: $W_{kj}$ and $W_{lj}$
    should_be: ""
    sure: A matter of method
    shown: >-
      In Section 2 and Figure 3, $W_{kj}$ ends at event $k$. From Section 3.1 on, $W_{lj}$ starts at
      event $l$. The paper announces a new notation there and keeps to it, so this is no error.
  - where: Section 4
    title: The bivariate lognormal survival function is said to have a closed form
    printed: “a closed form”
    should_be: ""
    sure: A matter of method
    shown: >-
      In general it is a bivariate normal probability, which needs numerical integration. The
      likelihood needs it only where one age is zero, and it is then a normal tail.
  - where: Section 3.1
    title: The history leaves out the types of the events
    printed: a history made of the total count $N(t)$
    should_be: made of $N_1(t)$ and $N_2(t)$
    sure: Certain
    shown: The age of a type cannot be found from the total count.
    notation: true

%YAML 1.1
---
# Run `make`. No independent check has been made: a codechecker adds `codechecker` and `report`.
version: https://codecheck.org.uk/spec/config/1.0/
paper:
  title: >-
    A reproduction and audit of "Modeling Bivariate Geyser Eruption System with Covariate-Adjusted
    Recurrent Event Process"
  # The first must be the author of the workflow, which the paper's authors are not.
  authors:
    - name: The carp developers
  reference: https://doi.org/10.1080/02664763.2021.1910937
source: >-
  The published values are from the paper by Zhongnan Jin, Lu Lu, Khaled Bedair and Yili Hong, who
  had no part in this code. Their geyser data are not included, and a simulated log stands in.
manifest:
  - file: results/paper/report.html
    comment: The whole reproduction, which opens with an abstract
  - file: results/paper/audit.csv
    comment: Each published number beside ours
  - file: results/paper/tables/table1.csv
    comment: Table 1, as printed
  - file: results/paper/tables/table2.csv
    comment: Table 2, mean AIC by sample size
  - file: results/paper/tables/table3.csv
    comment: Table 3, mean AIC by Kendall's tau
  - file: results/paper/tables/table4.csv
    comment: Table 4, mean AIC by scale
  - file: results/paper/tables/table5.csv
    comment: Table 5, mean AIC by covariate effects
  - file: results/paper/tables/table6.csv
    comment: Table 6, on simulated data
  - file: results/paper/tables/table7.csv
    comment: Table 7, on simulated data
  - file: results/paper/tables/geyser_check.csv
    comment: Each published geyser quantity among logs simulated from Table 6
  - file: results/paper/figures/figure1.pdf
    comment: Figure 1, on simulated data
  - file: results/paper/figures/figure2.pdf
    comment: Figure 2, on simulated data
  - file: results/paper/figures/figure3.pdf
    comment: Figure 3, on simulated data
  - file: results/paper/figures/figure4.pdf
    comment: Figure 4, mean squared errors
  - file: results/paper/figures/figure5.pdf
    comment: Figure 5, mean squared errors
  - file: results/paper/figures/figure6.pdf
    comment: Figure 6, on simulated data
  - file: results/paper/figures/figure7.pdf
    comment: Figure 7, on simulated data

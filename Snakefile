# Reproduce and audit Jin, Lu, Bedair and Hong (2021): `snakemake --cores 2`.
#
# config -> fit jobs -> a row for each replicate and model -> tables -> figures, audit -> report

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"


workdir: SETTINGS["out"]


report: "workflow/captions/workflow.rst"


rule all:
    input:
        "manifest.json",


include: "workflow/rules/study.smk"
include: "workflow/rules/geyser.smk"
include: "workflow/rules/exhibits.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/covariates.smk"


onstart:
    claim_folder()

# Reproduce and audit Jin, Lu, Bedair and Hong (2021): `snakemake --cores 2`.
#
# config -> fit jobs -> a row for each replicate and model -> tables -> figures, audit -> report

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/setup.smk"
include: "workflow/rules/common.smk"


workdir: SETTINGS["out"]


report: "workflow/captions/workflow.rst"


include: "workflow/rules/study.smk"
include: "workflow/rules/geyser.smk"
include: "workflow/rules/exhibits.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/record.smk"
include: "workflow/rules/covariates.smk"


rule all:
    default_target: True
    input:
        # Named as well as the manifest, or a file that was deleted would not be made again.
        rules.manifest.input,
        "manifest.json",


onstart:
    claim_folder()

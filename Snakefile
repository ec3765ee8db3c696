# Reproduce and audit Jin, Lu, Bedair and Hong (2021): `snakemake --cores 2`.


include: "workflow/Snakefile"


# An included file cannot choose it.
if SETS_THE_TARGET:
    workflow.default_target = rules.all.rule.name

# Opt-in: how often carp's own intervals, tests, checks and forecasts are right.

VALIDATION_MINUTES = 5 + SETTINGS["validation"]["logs"] // 10  # the dearest case takes 1 s a log


rule validate_case:
    output:
        rows="validation/trials/{case}.csv",
    log:
        "logs/validate_case/{case}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=lambda wildcards, attempt: 800 * 2 ** (attempt - 1),
        runtime=lambda wildcards, attempt: VALIDATION_MINUTES * 2 ** (attempt - 1),
    params:
        logs=SETTINGS["validation"]["logs"],
        seed=SETTINGS["validation"]["seed"],
        code=code_digest("validate_case", drawing=False),
        python=PYTHON,
    shell:
        "{params.python} -m scripts.validate_case --case {wildcards.case:q} --logs {params.logs}"
        " --seed {params.seed} --rows {output.rows:q} > {log:q} 2>&1"


rule validation:
    input:
        validation_trials,
    output:
        table="validation/rates.csv",
        text="validation/verdict.txt",
    log:
        "logs/validation.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=code_digest("validation"),
        python=PYTHON,
    shell:
        "{params.python} -m scripts.validation --trials {input:q} --table {output.table:q}"
        " --text {output.text:q} > {log:q} 2>&1"

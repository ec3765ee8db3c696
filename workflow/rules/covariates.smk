# Opt-in: where the covariate design comes from, and which conclusions depend on it.


rule calibrate:
    output:
        trials="calibration/trials.csv",
        estimates="calibration/estimates.csv",
        cells="calibration/cells.csv",
        profiles="calibration/profiles.csv",
    log:
        "logs/calibrate.log",
    conda:
        ENVIRONMENT
    threads: 8
    resources:
        mem_mb=lambda wildcards, threads, attempt: 400 * threads * 2 ** (attempt - 1),
        runtime=lambda wildcards, attempt: 60 * 2 ** (attempt - 1),
    params:
        settings=calibration_settings,
        code=code_digest("calibrate", drawing=False),
        python=PYTHON,
    shell:
        # Each of its processes gets one thread.
        "OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1"
        " {params.python} -m scripts.calibrate --settings {params.settings:q} --threads {threads}"
        " --tables {output:q} > {log:q} 2>&1"


rule calibration:
    input:
        rules.calibrate.output,
    output:
        html="calibration.html",
        svg="figures/calibration.svg",
        pdf="figures/calibration.pdf",
    log:
        "logs/calibration.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=chosen("covariates", "calibration"),
        code=code_digest("calibration", templates=True),
        python=PYTHON,
    shell:
        "{params.python} -m scripts.calibration --settings {params.settings:q} --tables {input:q}"
        " --figure {output.svg:q} --html {output.html:q} > {log:q} 2>&1"


use rule summarise as summarise_design with:
    input:
        lambda wildcards: batch_files(STUDIES[wildcards.design]),
    output:
        expand("sensitivity/{{design}}/{measure}.csv", measure=MEASURES),
    log:
        "logs/summarise_design/{design}.log",
    params:
        settings=design_settings,
        code=code_digest("summarise"),


rule sensitivity:
    input:
        expand(rules.summarise_design.output, design=ALTERNATIVES),
    output:
        claims="sensitivity/claims.csv",
        cells="sensitivity/cells.csv",
        html="sensitivity.html",
    log:
        "logs/sensitivity.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=chosen(*STUDY_KEYS, "audit", "calibration", "sensitivity"),
        code=code_digest("sensitivity", templates=True),
        python=PYTHON,
    shell:
        "{params.python} -m scripts.sensitivity --settings {params.settings:q} --summaries {input:q}"
        " --claims {output.claims:q} --cells {output.cells:q} --html {output.html:q}"
        " > {log:q} 2>&1"

# The report.

EXHIBITS = [
    *SUMMARIES,
    *FITS,
    *CHECK_ROWS,
    *rules.audit.output,
    *rules.geyser_figures.output,
    *rules.study_figures.output,
]


rule documents:
    input:
        EXHIBITS,
        summaries=SUMMARIES,
        fits=FITS,
        audit=rules.audit.output,
    output:
        html=shown("report.html", "Report"),
        tex="report.tex",
    log:
        "logs/documents.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=PYTHON,
        settings=chosen(*REPORTED),
        calibrated=calibrated_covariates,
        code=code_digest("documents", templates=True),
    shell:
        "{params.python} -m scripts.documents --settings {params.settings:q} --calibrated {params.calibrated:q}"
        " --summaries {input.summaries:q} --fits {input.fits:q} --audit {input.audit:q}"
        " --html {output.html:q} --tex {output.tex:q} > {log:q} 2>&1"

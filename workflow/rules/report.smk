# The report.

EXHIBITS = [
    *SUMMARIES,
    *FITS,
    *rules.tables.output,
    *rules.audit.output,
    *rules.geyser_figures.output,
    *rules.mse_figures.output,
    *rules.audit_figure.output,
]


rule documents:
    input:
        EXHIBITS,
        summaries=SUMMARIES,
        fits=FITS,
    output:
        html=shown("report.html", "Report"),
        tex="report.tex",
    log:
        "logs/documents.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=chosen(*REPORTED),
        code=code_digest("documents", templates=True),
        python=PYTHON,
    shell:
        "{params.python} -m scripts.documents --settings {params.settings:q} --summaries {input.summaries:q}"
        " --fits {input.fits:q} --html {output.html:q} --tex {output.tex:q} > {log:q} 2>&1"

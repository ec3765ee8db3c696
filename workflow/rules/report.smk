# The report, and the record of how it was made.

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
    shell:
        "python -m scripts.documents --settings {params.settings:q} --summaries {input.summaries:q}"
        " --fits {input.fits:q} --html {output.html:q} --tex {output.tex:q} > {log:q} 2>&1"


rule pdf:
    input:
        EXHIBITS,
        tex="report.tex",
    output:
        "report.pdf",
    log:
        "logs/pdf.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=code_digest("pdf"),
    shell:
        "python -m scripts.pdf --tex {input.tex:q} > {log:q} 2>&1"


rule manifest:
    input:
        batch_files(STUDY),
        fit=FITS[0],
        outputs=[*EXHIBITS, *rules.documents.output, *(["report.pdf"] if MAKES_PDF else [])],
    output:
        manifest=shown("manifest.json", "Report"),
    log:
        "logs/manifest.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=as_json(SETTINGS),
        code=code_digest("manifest"),
    shell:
        "python -m scripts.manifest --settings {params.settings:q} --fit {input.fit:q}"
        " --outputs {input.outputs:q} --manifest {output.manifest:q} > {log:q} 2>&1"


onsuccess:
    if folder.HELD not in os.environ and Path("report.html").exists():
        logger.info(folder.closing_lines(Path(), wants_pdf=SETTINGS["pdf"]))

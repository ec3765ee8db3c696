# The PDF, and the record of how the run was made.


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
        "{PYTHON} -m scripts.pdf --tex {input.tex:q} > {log:q} 2>&1"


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
        "{PYTHON} -m scripts.manifest --settings {params.settings:q} --fit {input.fit:q}"
        " --outputs {input.outputs:q} --manifest {output.manifest:q} > {log:q} 2>&1"


onsuccess:
    if folder.HELD not in os.environ and Path("report.html").exists():
        logger.info(folder.closing_lines(Path(), wants_pdf=SETTINGS["pdf"]))

# The PDF, and the record of how the run was made.

from carp.render.pdf import tex_engine
from carp.run import typesetting

MAKES_PDF = SETTINGS["pdf"] and tex_engine() is not None


# An incomplete TeX must not fail the run, so the declared output is the outcome, and not the PDF.
rule pdf:
    input:
        EXHIBITS,
        tex="report.tex",
    output:
        outcome=typesetting.OUTCOME,
    log:
        "logs/pdf.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        attempt=typesetting.attempt(RESULTS),
        code=code_digest("pdf"),
        python=PYTHON,
    shell:
        "{params.python} -m scripts.pdf --tex {input.tex:q} --attempt {params.attempt} > {log:q} 2>&1"


# Asked for by name, the PDF is made or the run fails.
use rule pdf as required_pdf with:
    output:
        "report.pdf",
    log:
        "logs/required_pdf.log",
    params:
        attempt=typesetting.REQUIRED,
        code=code_digest("pdf"),


rule manifest:
    input:
        batch_files(STUDY),
        [typesetting.OUTCOME] if MAKES_PDF else [],
        fit=FITS[0],
        outputs=[*EXHIBITS, *rules.documents.output],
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
        python=PYTHON,
    shell:
        "{params.python} -m scripts.manifest --settings {params.settings:q} --fit {input.fit:q}"
        " --outputs {input.outputs:q} --manifest {output.manifest:q} > {log:q} 2>&1"


onsuccess:
    if lock.HELD not in os.environ and (RESULTS / "report.html").exists():
        logger.info(typesetting.closing_lines(RESULTS, wants_pdf=SETTINGS["pdf"]))

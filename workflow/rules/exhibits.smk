# The paper's tables and figures, and the audit. None of these rules simulates.

REPORTED = (*STUDY_KEYS, "geyser", "calibration")


rule tables:
    input:
        summaries=SUMMARIES,
        fits=FITS,
    output:
        csv=[shown(f"tables/table{number}.csv", "Tables") for number in range(1, 8)],
        tex=expand("tables/table{number}.tex", number=range(1, 8)),
        mse=shown("tables/mse.csv", "Simulation study"),
    log:
        "logs/tables.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=chosen(*REPORTED),
        code=code_digest("tables", templates=True),
        python=PYTHON,
    shell:
        "{params.python} -m scripts.tables --settings {params.settings:q} --summaries {input.summaries:q}"
        " --fits {input.fits:q} --csv {output.csv:q} {output.mse:q} --tex {output.tex:q}"
        " > {log:q} 2>&1"


rule audit:
    input:
        summaries=SUMMARIES,
        fits=FITS,
    output:
        audit=shown("audit.csv", "Audit"),
        claims=shown("claims.csv", "Audit"),
        comparisons=shown("tables/comparisons.csv", "Audit"),
        findings=shown("findings.csv", "Audit"),
    log:
        "logs/audit.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=chosen(*REPORTED),
        code=code_digest("audit"),
        python=PYTHON,
    shell:
        "{params.python} -m scripts.audit --settings {params.settings:q} --summaries {input.summaries:q}"
        " --fits {input.fits:q} --tables {output:q} > {log:q} 2>&1"


rule geyser_figures:
    input:
        fits=FITS,
    output:
        svg=[shown(f"figures/figure{number}.svg", "Figures") for number in (1, 2, 3, 6, 7)],
        pdf=expand("figures/figure{number}.pdf", number=(1, 2, 3, 6, 7)),
        gaps="geyser/gaps.csv",
        intensity="geyser/intensity.csv",
    log:
        "logs/geyser_figures.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        simulated=int(not LOGS),
        code=code_digest("geyser_figures"),
        python=PYTHON,
    shell:
        "{params.python} -m scripts.geyser_figures --fits {input.fits:q} --simulated {params.simulated}"
        " --figures {output.svg:q} --gaps {output.gaps:q} --intensity {output.intensity:q}"
        " > {log:q} 2>&1"


rule mse_figures:
    input:
        mse="tables/mse.csv",
    output:
        svg=[shown(f"figures/figure{number}.svg", "Figures") for number in (4, 5)],
        pdf=expand("figures/figure{number}.pdf", number=(4, 5)),
    log:
        "logs/mse_figures.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        replicates=SETTINGS["replicates"],
        code=code_digest("mse_figures"),
        python=PYTHON,
    shell:
        "{params.python} -m scripts.mse_figures --mse {input.mse:q} --replicates {params.replicates}"
        " --figures {output.svg:q} > {log:q} 2>&1"


rule audit_figure:
    input:
        audit="audit.csv",
    output:
        svg=shown("figures/audit.svg", "Audit", caption="audit_figure"),
        pdf="figures/audit.pdf",
    log:
        "logs/audit_figure.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        replicates=SETTINGS["replicates"],
        code=code_digest("audit_figure"),
        python=PYTHON,
    shell:
        "{params.python} -m scripts.audit_figure --audit {input.audit:q} --replicates {params.replicates}"
        " --figure {output.svg:q} > {log:q} 2>&1"

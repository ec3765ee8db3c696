# The audit, and the paper's tables and figures. None of these rules simulates.
#
# A job takes longer to import its libraries than to do this work, so each writes many files.

REPORTED = (*STUDY_KEYS, "audit", "geyser", "calibration", "sensitivity")
RECORDED = (
    *("seed_counts", "seed_verdicts", "calibration", "calibration_cells"),
    *("sensitivity_claims", "sensitivity_cells", "full_grid", "full_grid_claims"),
)
GRID = "tables/grid" if STUDY.crossed else "recorded/full_grid"
GRID_FIGURES = ("grid_selection", "grid_claims")
OF_A_SUPPLIED_LOG = ["mean_count"] if LOGS else []


rule audit:
    input:
        checked=CHECK_ROWS,
        summaries=SUMMARIES,
        fits=FITS,
    output:
        audit=shown("audit.csv", "Audit"),
        claims=shown("claims.csv", "Audit"),
        comparisons=shown("tables/comparisons.csv", "Audit"),
        explanations=shown("explanations.csv", "Audit"),
        explained=shown("tables/explained.csv", "Audit"),
        findings=shown("findings.csv", "Audit"),
        checks="tables/checks.csv",
        geyser_check=shown("tables/geyser_check.csv", "Audit"),
        grid=[shown("tables/grid_claims.csv", "Audit")] if STUDY.crossed else [],
        recorded=expand("recorded/{name}.csv", name=RECORDED),
        csv=[shown(f"tables/table{number}.csv", "Tables") for number in range(1, 8)],
        tex=expand("tables/table{number}.tex", number=range(1, 8)),
        mse=shown("tables/mse.csv", "Simulation study"),
    log:
        "logs/audit.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=PYTHON,
        settings=chosen(*REPORTED),
        recorded=recorded_digests,
        code=code_digest("audit"),
    shell:
        "{params.python} -m scripts.audit --settings {params.settings:q} --summaries {input.summaries:q}"
        " --fits {input.fits:q} --checked {input.checked:q} --outputs {output:q} > {log:q} 2>&1"


rule geyser_figures:
    input:
        fits=FITS,
    output:
        svg=[shown(f"figures/figure{number}.svg", "Figures") for number in (1, 2, 3, 6, 7)],
        pdf=expand("figures/figure{number}.pdf", number=(1, 2, 3, 6, 7)),
        more_svg=expand("figures/{name}.svg", name=OF_A_SUPPLIED_LOG),
        more_pdf=expand("figures/{name}.pdf", name=OF_A_SUPPLIED_LOG),
        tables=expand("geyser/{name}.csv", name=["gaps", "intensity", *OF_A_SUPPLIED_LOG]),
    log:
        "logs/geyser_figures.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=PYTHON,
        simulated=int(not LOGS),
        code=code_digest("geyser_figures"),
    shell:
        "{params.python} -m scripts.geyser_figures --fits {input.fits:q} --simulated {params.simulated}"
        " --figures {output.svg:q} {output.more_svg:q} --tables {output.tables:q}"
        " > {log:q} 2>&1"


rule study_figures:
    input:
        mse="tables/mse.csv",
        audit="audit.csv",
        grid=[f"{GRID}.csv", f"{GRID}_claims.csv", "claims.csv"],
    output:
        svg=[
            *(shown(f"figures/figure{number}.svg", "Figures") for number in (4, 5)),
            shown("figures/audit.svg", "Audit", caption="audit_figure"),
            *expand("figures/{name}.svg", name=GRID_FIGURES),
        ],
        pdf=expand("figures/{name}.pdf", name=["figure4", "figure5", "audit", *GRID_FIGURES]),
    log:
        "logs/study_figures.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=PYTHON,
        replicates=SETTINGS["replicates"],
        close=SETTINGS["audit"]["close"],
        code=code_digest("study_figures"),
    shell:
        "{params.python} -m scripts.study_figures --mse {input.mse:q} --audit {input.audit:q}"
        " --grid {input.grid:q} --replicates {params.replicates} --close {params.close}"
        " --figures {output.svg:q} > {log:q} 2>&1"

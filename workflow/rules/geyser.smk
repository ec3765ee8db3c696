# The data analysis. A real log and the simulated one go through the same fits.

from carp.paper.geyser_check.plan import batch_paths

CHECK_ROWS = batch_paths(SETTINGS["replicates"])


# The check of the paper's geyser results, on logs simulated from its Table 6.
rule geyser_batch:
    output:
        rows="geyser/check/{first}-{last}.csv",
    log:
        "logs/geyser_batch/{first}-{last}.log",
    # The stand-in and its figures wait for this job, so it goes before the study's.
    priority: 1_000_000
    group:
        jobs.GROUP
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=lambda wildcards, attempt: 800 * attempt,
        runtime=lambda wildcards, attempt: 5 * attempt,
        fit_jobs=1,
    params:
        python=PYTHON,
        seed=SETTINGS["seed"],
        code=code_digest("geyser_batch"),
    shell:
        "{params.python} -m scripts.geyser_batch --seed {params.seed} --first {wildcards.first}"
        " --last {wildcards.last} --rows {output.rows:q} > {log:q} 2>&1"


rule geyser_fits:
    input:
        [] if LOGS else CHECK_ROWS,
    output:
        fits=FITS,
    log:
        "logs/geyser_fits.log",
    # A mistake in the log should stop the run before the simulations, not after them.
    priority: 1_000_000_000
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=PYTHON,
        geyser=as_json(SETTINGS["geyser"]),
        seed=0 if LOGS else SETTINGS["seed"],
        stamps=log_stamps,
        code=code_digest("geyser_fits", drawing=False),
    shell:
        "{params.python} -m scripts.geyser_fits --geyser {params.geyser:q} --seed {params.seed}"
        " --checked {input:q} --fits {output.fits:q} > {log:q} 2>&1"

# The data analysis. A real log and the simulated one go through the same fits.


rule geyser_fits:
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
        " --fits {output.fits:q} > {log:q} 2>&1"

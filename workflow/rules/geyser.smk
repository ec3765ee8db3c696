# The data analysis. A real log and the simulated one go through the same fits.


rule stand_in:
    output:
        log=temp(STAND_IN),
    log:
        "logs/simulate_log.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        seed=SETTINGS["seed"],
        code=code_digest("stand_in", drawing=False),
        python=PYTHON,
    shell:
        "{params.python} -m scripts.stand_in --seed {params.seed} --log {output.log:q} > {log:q} 2>&1"


rule geyser_fits:
    input:
        [] if LOGS else STAND_IN,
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
        geyser=geyser_settings,
        stamps=log_stamps,
        code=code_digest("geyser_fits", drawing=False),
        python=PYTHON,
    shell:
        "{params.python} -m scripts.geyser_fits --geyser {params.geyser:q} --fits {output.fits:q}"
        " > {log:q} 2>&1"

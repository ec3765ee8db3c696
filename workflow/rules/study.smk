# The simulation study: a fit job for each batch of replicates, then one summary of them all.

FIT_CODE = code_digest("fit_batch")


rule fit_batch:
    output:
        rows="replicates/{scenario}/{first}-{last}.csv",
    log:
        "logs/fit_batch/{scenario}/{first}-{last}.log",
    # The longest jobs start first, so that no core is left with one at the end.
    priority: lambda wildcards: round(costs.seconds(batch_of(wildcards)))
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=lambda wildcards, attempt: costs.memory_mb(batch_of(wildcards), attempt),
        runtime=lambda wildcards, attempt: costs.minutes(batch_of(wildcards), attempt),
    params:
        scenario=lambda wildcards: batch_of(wildcards).scenario.json,
        models=lambda wildcards: batch_of(wildcards).models,
        seed=lambda wildcards: int(wildcards.get("seed", SETTINGS["seed"])),
        code=FIT_CODE,
        python=PYTHON,
    shell:
        "{params.python} -m scripts.fit_batch --scenario {params.scenario:q} --models {params.models:q}"
        " --seed {params.seed} --first {wildcards.first} --last {wildcards.last}"
        " --rows {output.rows:q} > {log:q} 2>&1"


rule summarise:
    input:
        batch_files(STUDY),
    output:
        [shown(path, "Simulation study") for path in SUMMARIES],
    log:
        "logs/summarise.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=chosen(*STUDY_KEYS),
        code=code_digest("summarise"),
        python=PYTHON,
    shell:
        "{params.python} -m scripts.summarise --settings {params.settings:q} --tables {output:q}"
        " > {log:q} 2>&1"


use rule fit_batch as fit_seed with:
    output:
        rows="seeds/{seed}/replicates/{scenario}/{first}-{last}.csv",
    log:
        "logs/fit_seed/{seed}/{scenario}/{first}-{last}.log",


# Opt-in: the whole study again under each of the config's `seeds`.
rule seeds:
    input:
        batch_files(STUDY),
        other_seeds_files,
    output:
        counts="seeds/counts.csv",
        verdicts="seeds/verdicts.csv",
    log:
        "logs/seeds.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=PYTHON,
        settings=chosen(*STUDY_KEYS, "audit", "calibration", "seeds"),
        code=code_digest("seeds"),
    shell:
        "{params.python} -m scripts.seeds --settings {params.settings:q} --tables {output:q} > {log:q} 2>&1"

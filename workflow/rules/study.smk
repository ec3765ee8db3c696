# The simulation study: fit jobs that write batches of replicates, then one summary of them all.

FIT_CODE = code_digest("fit_batch")

# `fit_batch` writes one batch. Small scenarios that share their jobs need a rule with an output for
# each of them, so those rules are made here as well: see carp/run/jobs.py.
for name, members in {"fit_batch": ["{scenario}"], **SHARED}.items():

    rule:
        name:
            name
        output:
            rows=[f"{{folder}}replicates/{x}/{{first}}-{{last}}.csv" for x in members],
        log:
            f"logs/fit_batch/{{folder}}{members[0]}/{{first}}-{{last}}.log",
        wildcard_constraints:
            folder=r"(seeds/\d+/)?",
            scenario="|".join(map(re.escape, UNSHARED)) or "none",
        # The longest jobs start first, so that no core is left with one at the end.
        priority: of_job(members, lambda job: round(jobs.seconds(job)))
        group:
            of_job(members, jobs.group)
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=of_attempt(members, jobs.memory_mb),
            runtime=of_attempt(members, jobs.minutes),
            fit_jobs=1,  # the SLURM profile limits this, so that a group's jobs take turns
        params:
            scenarios=of_job(members, scenarios_as_json),
            seed=seed_of_folder,
            code=FIT_CODE,
            python=PYTHON,
        shell:
            "{params.python} -m scripts.fit_batch --scenarios {params.scenarios:q}"
            " --seed {params.seed} --first {wildcards.first} --last {wildcards.last}"
            " --rows {output.rows:q} > {log:q} 2>&1"

    # `--set-resources fit_batch:...` holds for all of these rules.
    asked = workflow.resource_settings.overwrite_resources.get("fit_batch", {})
    getattr(rules, name).rule.resources.update(asked)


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

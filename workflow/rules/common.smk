# What the rules share: the scenarios, and each rule's part of the settings.

import json
import os
import re
from pathlib import Path

from carp.resources import REFERENCE
from carp.run import jobs
from carp.run.config import input_files
from carp.run.digest import code_digest, file_digest
from carp.run.manifest import read_manifest
from carp.study.scenarios import Study, alternatives

STUDY = Study(SETTINGS)
ALTERNATIVES = alternatives(SETTINGS)
STUDIES = {name: Study(settings) for name, settings in ALTERNATIVES.items()}

# A scenario that several of these studies have is fitted once, in the jobs of the first.
SCENARIOS, FIRST_JOBS = {}, []
for study in (STUDY, *STUDIES.values()):
    new = [next(study.batches(x)) for name, x in study.scenarios.items() if name not in SCENARIOS]
    SCENARIOS |= {batch.scenario.name: batch for batch in new}
    FIRST_JOBS += jobs.fit_jobs(new)
SHARED = jobs.shared_rules(FIRST_JOBS)
UNSHARED = [job[0].scenario.name for job in FIRST_JOBS if len(job) == 1]

LOGS = SETTINGS["geyser"]["logs"]

STUDY_KEYS = (
    *("seed", "replicates", "batch_size", "extras"),
    *("truth", "grid", "covariates", "choices", "explanations"),
)
MEASURES = ("aic", "contrasts", "performance", "efficiency", "spread", "extras", "failures")
SUMMARIES = expand(
    "tables/{measure}.csv", measure=[*MEASURES, *(["grid"] if STUDY.crossed else [])]
)
FITS = expand("geyser/{model}.json", model=["mln", "copula"])


wildcard_constraints:
    design=r"[a-z0-9-]+",
    first=r"\d+",
    last=r"\d+",


def as_json(value):
    """A function, since Snakemake would take the braces of a plain string for wildcards."""
    return lambda wildcards: json.dumps(value, sort_keys=True)


def chosen(*keys):
    """The settings that a rule depends on, so that a change to another does not rerun it."""
    return as_json({key: SETTINGS[key] for key in keys})


def job_of(members, wildcards):
    """The batches of a fit job. `members` are the names of its scenarios, or patterns for them."""
    replicates = {"first": int(wildcards.first), "last": int(wildcards.last)}
    return tuple(SCENARIOS[name.format(**wildcards)]._replace(**replicates) for name in members)


def of_job(members, function):
    """Turn a function of a fit job into a function of its wildcards."""
    return lambda wildcards: function(job_of(members, wildcards))


def of_attempt(members, function):
    """The same for a resource, which grows with each attempt."""
    return lambda wildcards, attempt: function(job_of(members, wildcards), attempt)


def scenarios_as_json(job):
    return json.dumps(
        {x.scenario.name: {"fields": json.loads(x.scenario.json), "models": x.models} for x in job}
    )


def seed_of_folder(wildcards):
    return int(Path(wildcards.folder).name or SETTINGS["seed"])


def batch_files(study):
    return [batch.path for batch in study.batches()]


def design_settings(wildcards):
    return json.dumps(
        {key: ALTERNATIVES[wildcards.design][key] for key in STUDY_KEYS}, sort_keys=True
    )


def other_seeds_files(wildcards):
    others = [seed for seed in SETTINGS["seeds"] if seed != SETTINGS["seed"]]
    return [f"seeds/{seed}/{path}" for seed in others for path in batch_files(STUDY)]


def recorded_digests(wildcards):
    """The audit quotes these tables of the reference run: see carp/paper/recorded.py."""
    studies = "seeds", "calibration", "sensitivity", "full-grid"
    files = sorted(path for study in studies for path in REFERENCE.glob(f"{study}/*.csv"))
    return [json.dumps(read_manifest(REFERENCE)["config"]), *map(file_digest, files)]


def calibrated_covariates(wildcards):
    return json.dumps(read_manifest(REFERENCE)["config"]["covariates"], sort_keys=True)


def validation_trials(wildcards):
    from carp.study.validation.cases import CASES  # only this rule needs the model loaded

    return expand(rules.validate_case.output.rows, case=CASES)


def calibration_settings(wildcards):
    """Without the covariates' means and sds, which are its result."""
    form = {key: SETTINGS["covariates"][key] for key in ("law", "redraw")}
    rest = {key: SETTINGS[key] for key in ("truth", "choices", "calibration")}
    return json.dumps(rest | {"covariates": form}, sort_keys=True)


def log_stamps(wildcards):
    """A user's logs are tracked by these, not as inputs. Snakemake would overlook an input that was
    deleted or replaced by an older file, and would take braces in its name for a wildcard.
    """
    files = [os.stat(log) for log in input_files(SETTINGS) if os.path.isfile(log)]
    return [(file.st_size, file.st_mtime_ns) for file in files]


def shown(path, category, caption=None):
    """An output that `snakemake --report` shows, with the caption of the same name."""
    name = Path(path).stem
    return report(
        path,
        caption=f"../captions/{caption or name}.rst",
        category=category,
        labels={"item": name},
    )

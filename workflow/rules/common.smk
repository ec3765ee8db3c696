# What the rules share: the scenarios, and each rule's part of the settings.

import json
import os
from pathlib import Path

from carp.run import costs
from carp.run.digest import code_digest
from carp.study.scenarios import Batch, Study

STUDY = Study(SETTINGS)
DESIGNS = {"default": SETTINGS["covariates"], **SETTINGS["sensitivity"]}
STUDIES = {name: Study(SETTINGS | {"covariates": DESIGNS[name]}) for name in DESIGNS}
SCENARIOS = {
    s.name: (s, models) for study in STUDIES.values() for s, models in study.models.items()
}

LOGS = SETTINGS["geyser"]["logs"]
STAND_IN = "geyser/stand_in.csv"

STUDY_KEYS = ("seed", "replicates", "batch_size", "truth", "grid", "covariates")
MEASURES = ("aic", "contrasts", "performance", "efficiency", "failures")
SUMMARIES = expand("tables/{measure}.csv", measure=MEASURES)
FITS = expand("geyser/{model}.json", model=["mln", "copula"])


wildcard_constraints:
    scenario=r"[^/]+",
    design=r"[a-z0-9-]+",
    first=r"\d+",
    last=r"\d+",


def as_json(value):
    """A function, since Snakemake would take the braces of a plain string for wildcards."""
    return lambda wildcards: json.dumps(value, sort_keys=True)


def chosen(*keys):
    """The settings that a rule depends on, so that a change to another does not rerun it."""
    return as_json({key: SETTINGS[key] for key in keys})


def batch_of(wildcards):
    return Batch(*SCENARIOS[wildcards.scenario], int(wildcards.first), int(wildcards.last))


def batch_files(study):
    return [batch.path for batch in study.batches()]


def design_settings(wildcards):
    study = {key: SETTINGS[key] for key in STUDY_KEYS}
    return json.dumps(study | {"covariates": DESIGNS[wildcards.design]}, sort_keys=True)


def calibration_settings(wildcards):
    """Without the covariates' means and sds, which are its result."""
    form = {key: SETTINGS["covariates"][key] for key in ("law", "redraw")}
    rest = {key: SETTINGS[key] for key in ("truth", "calibration")}
    return json.dumps(rest | {"covariates": form}, sort_keys=True)


def log_stamps(wildcards):
    """A user's logs are tracked by these, not as inputs. Snakemake would overlook an input that was
    deleted or replaced by an older file, and would take braces in its name for a wildcard.
    """
    files = [os.stat(log) for log in LOGS if os.path.isfile(log)]
    return [(file.st_size, file.st_mtime_ns) for file in files]


def geyser_settings(wildcards):
    geyser = SETTINGS["geyser"]
    if not LOGS:
        geyser = geyser | {"logs": [STAND_IN], "read": {}}
        geyser["types"] = geyser["types"] or ["West Triplet", "Grotto"]
    return json.dumps(geyser, sort_keys=True)


def shown(path, category, caption=None):
    """An output that `snakemake --report` shows, with the caption of the same name."""
    name = Path(path).stem
    return report(
        path,
        caption=f"../captions/{caption or name}.rst",
        category=category,
        labels={"item": name},
    )

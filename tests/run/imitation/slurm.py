"""Stands in for sbatch, squeue, sacct and scancel. It is called as `slurm.py COMMAND ARGUMENTS`.

The first copy of each job follows its story in stories.json: a list of what `squeue` and `sacct`
say at each check, of which the last repeats. A job makes its output when it reaches COMPLETED, and
any later copy does so at once. What happened to each job is appended to a file of its name.
"""

import json
import os
import re
import sys
from pathlib import Path

command, words = sys.argv[1], " ".join(sys.argv[2:])
stories = json.loads(Path("stories.json").read_text())
names = list(stories)


def note(name, event):
    with Path(f"{name}.events").open("a") as events:
        print(event, file=events)


def events(name):
    path = Path(f"{name}.events")
    return path.read_text().split() if path.exists() else []


def number(name):
    return 100 * events(name).count("submitted") + names.index(name)


def stage(name):
    past, story = events(name), stories[name]
    if past.count("submitted") > 1:
        return "COMPLETED", "COMPLETED"
    return story[min(past.count("checked"), len(story) - 1)]


if command == "sbatch":
    name = re.search(r"wildcards_(\w+)", words)[1]
    sys.stdin.read()
    note(name, "submitted")
    print(number(name))
elif command == "scancel":
    name = names[int(sys.argv[-1]) % 100]
    note(name, "cancelled")
    if not stage(name)[0]:
        sys.exit("scancel: error: Kill job error on job id 1: Invalid job id specified")
else:
    hidden = "SQUEUE_PARTITION" in os.environ or "--clusters=far" not in words
    for name in filter(events, names):
        queue, accounts = stage(name)
        if "COMPLETED" in (queue, accounts):
            Path(f"{name}.done").touch()
        if command == "squeue" and queue and not hidden:
            print(f"{number(name)}|{queue}")
        if command == "sacct":
            note(name, "checked")
            if accounts:
                print(f"{number(name)}|{accounts}")

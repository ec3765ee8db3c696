# carp reproduce --profile slurm --account NAME --partition NAME
# Only fit jobs are submitted. Their requests follow from their size: see carp/run/jobs.py.
executor: carp-slurm # installed with carp: see carp/run/executor.py
jobs: 100
local-cores: 2
retries: 2 # each attempt asks for twice the memory and time of the one before
latency-wait: 60 # seconds for a file to appear on a shared file system
seconds-between-status-checks: 15
# All but source-cache, which Snakemake keeps in the home folder. Many nodes cannot write there.
shared-fs-usage: [persistence, input-output, software-deployment, sources, storage-local-copies]

# Short fit jobs are submitted twenty at a time, and take turns on one core.
group-components: [fits=20]
resources: [fit_jobs=1]
set-resource-scopes: [fit_jobs=local]

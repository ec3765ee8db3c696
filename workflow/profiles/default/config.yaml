# Applies to every run, whatever the executor.
rerun-incomplete: true # a job that was cut off is simply run again
scheduler: greedy # jobs are alike, so the default integer program only costs time

# A reduced run: the whole workflow and grid, with few replicates. Other keys are as in paper.yaml.
out: results/quick
replicates: 50
batch_size: 50

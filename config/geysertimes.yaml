# The paper's two geysers over its dates, from the archives of GeyserTimes (ODbL):
#
#   carp reproduce --config config/geysertimes.yaml
#
# Untried against the live site, and the archives may not hold the paper's records. See
# "With the paper's data" in docs/audit.md.
out: results/geysertimes
geyser:
  logs:
    - https://geysertimes.org/archive/geysers/West_Triplet_eruptions.tsv.gz
    - https://geysertimes.org/archive/geysers/Grotto_eruptions.tsv.gz
  types: [West Triplet, Grotto]
  read:
    timezone: America/Denver
    start: 2008-06-20 16:58:00 # the first row of Table 1
    until: 2008-11-30 23:59:59 # the paper says only November

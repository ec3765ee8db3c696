# How the results folders of earlier releases differ from today's, by the format of their manifest.
# A change to what the audit stores must be entered under every format here.
#
# thresholds     Those that the release had in its code, where they are not today's.
# checksums      Files that came from the published numbers alone, so every run wrote these bytes.
# lacks_tables   Tables that it did not write, or that a checksum covers.
# lacks_columns  By table, a regular expression for the columns that it did not write.
# claims         The claims that it tested, in its order. Absent if they are today's.
# values         By table and column, today's values and what it wrote for them.

1: # release 0.1.0
  thresholds: { similar: 6 }
  checksums:
    findings.csv: c7b2252588646f7d972ac909d9b6036f436b648d76a8daa25df48119ce313c39
  lacks_tables: [findings, checks, spread, geyser_check, extras, explanations, explained]
  lacks_columns:
    audit: ^(same_as|z|borderline|counted_as|scenario)$
    claims: ^(?!claim$|section$|statement$|verdict$|evidence$)
    table2: &beside_ours _(published|verdict)$
    table3: *beside_ours
    table4: *beside_ours
    table5: *beside_ours
  claims:
    - true-model-wins
    - grows-with-n
    - grows-with-tau
    - tie-at-independence
    - mse-falls-with-n
    - true-model-more-accurate
    - largest-for-scale
    - best-of-four
    - covariates-help
    - idle-cost-little
    - alike-under-mln
    - idle-cost-nothing
    - longer-waits
    - negative-dependence
    - mln-fits-better
    - copula-follows-counts
  values:
    audit: { basis: { choice: independent } }

2: # release 0.2.0
  thresholds: { similar: 2 }
  checksums:
    findings.csv: 1dc6084e38aef26a2427d9357ba6a54dc01b5d716b8b1077bbefa433ffea1ea7
    tables/checks.csv: 0b62ba00544399bdbab3b3453beeff8b8f9660761f4f740f10afa683accdd968
  lacks_tables: [findings, checks, spread, geyser_check]
  lacks_columns:
    audit: ^scenario$

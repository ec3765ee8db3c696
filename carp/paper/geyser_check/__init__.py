"""The geyser results checked without the data, against logs simulated from the paper's Table 6.

If Table 6 is the fit of the paper's log, such logs should give the paper's other geyser results.
That shows whether those results are consistent with each other. It does not reproduce them.
"""

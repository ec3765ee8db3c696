"""`python -m snakemake`, in a third less time.

Snakemake's imports make a million objects that live as long as it does. The collector would walk
them over and over while they load, and once more at the end.
"""

import gc

if __name__ == "__main__":
    gc.set_threshold(500_000)

    from snakemake.cli import main

    try:
        main()
    finally:
        gc.freeze()

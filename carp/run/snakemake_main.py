"""Run Snakemake as `python -m snakemake` does, but with less garbage collection and polling."""

import gc
import sys


def main() -> int:
    """Run Snakemake on this process's arguments, and return its exit status."""
    # Its imports make a million objects that live as long as it does. The collector would walk them
    # over and over while they load, and once more at the end.
    gc.set_threshold(500_000)

    from snakemake.cli import args_to_api, parse_args
    from snakemake.exceptions import print_exception

    try:
        parser, arguments = parse_args(None)
        # Under a limit on jobs a second, every job that ends makes Snakemake poll once more each
        # second. No option lifts the default limit, which our jobs are too few to reach.
        limit = arguments.max_jobs_per_timespan
        if (limit.max_jobs, limit.timespan) == (100, 1):
            arguments.max_jobs_per_timespan = None
        return 0 if args_to_api(arguments, parser) else 1
    except Exception as error:
        print_exception(error)
        return 1
    finally:
        gc.freeze()


if __name__ == "__main__":
    sys.exit(main())

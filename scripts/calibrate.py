"""Fit the covariates' means and sds to the published cells that the config names."""

import multiprocessing
from pathlib import Path
from typing import Any

from carp.paper.calibration import calibrate
from carp.paper.published import load
from carp.render.csv import write_csv
from carp.run.script import run


def main(settings: dict[str, Any], threads: int, tables: list[Path]) -> None:
    with multiprocessing.Pool(threads) as pool:
        frames = calibrate(load(), settings, pool.map)
    for path in tables:
        write_csv(frames[path.stem], path)
    print(frames["estimates"].to_string(index=False))


if __name__ == "__main__":
    run(main)

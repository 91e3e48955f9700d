"""The LAGEOS-2 fit of February 2016: request to answer here, against Orekit's estimation alone."""

import argparse
import os
import platform
import statistics
import sys
import time
from pathlib import Path

import numpy as np

from benchmarks import orekit
from benchmarks.service import serving

MOST_RMS_M, MOST_DISTANCE_M = 0.05, 0.6  # the accuracy that both must reach
OUR_RUNS, OREKIT_RUNS = 21, 5
FILES = (
    ("observations", "lageos2-2016/lageos2_20160214.npt"),
    ("orbits", "lageos2-2016/lageos2_cpf_160213_5441.sgf"),
    ("stations", "stations/SLRF2014_POS+VEL_2030.0_200428.snx"),
    ("stations", "stations/ecc_une.snx"),
)
# Gravity degree, longest step, tolerance and convergence threshold: from careful to past the limit of accuracy.
OREKIT_SETTINGS = (
    (20, 300, 0.001, 0.01),
    (12, 600, 0.01, 0.01),
    (12, 1200, 10, 10),
    (10, 1200, 10, 10),
    (10, 1500, 10, 10),
    (10, 1800, 10, 10),
    (9, 1200, 10, 10),
)


def _positions(client, orbit):
    day = {"start": "2016-02-13T00:00:00Z", "stop": "2016-02-13T23:55:00Z", "step_s": 300}
    points = client.get("/v1/ephemeris", params={"orbit": orbit, **day}).json()["points"]
    return np.array([point["position_m"] for point in points])


def time_ours(folder):
    with serving():
        pass  # fills the kernels' cache
    with serving() as client:
        for resource, name in reversed(FILES):
            client.post(f"/v1/{resource}/import", content=(folder / name).read_bytes()).raise_for_status()
        prediction = client.get("/v1/orbits").json()["items"][0]["id"]
        # The start is named, or each fit would begin from the one before it.
        request, seconds = {"object": "lageos2", "initial_orbit": prediction}, []
        for _ in range(OUR_RUNS + 1):
            began = time.perf_counter()
            orbit = client.post("/v1/fits", params={"wait_s": 60}, json=request).json()["orbit"]
            seconds.append(time.perf_counter() - began)
        apart = _positions(client, orbit["id"]) - _positions(client, prediction)
    counts = orbit["statistics"]
    print(f"Ready {client.ready_s:.1f} s after starting; the first fit took {1000 * seconds[0]:.0f} ms.")
    print(f"Almucantar used {counts['used']} of {counts['used'] + counts['rejected']} points; Orekit uses all.\n")
    return seconds[1:], counts["rms"]["range_m"], np.sqrt(np.mean(np.sum(apart**2, axis=1)))


def time_orekit(folder):
    orekit.start()
    from benchmarks.orekit_laser import LaserFit, Settings

    fit = LaserFit([folder / FILES[0][1]], *(folder / name for _, name in FILES[1:]))
    fit.run(Settings(*OREKIT_SETTINGS[1]))  # warms the JVM
    for settings in OREKIT_SETTINGS:
        runs = [fit.run(Settings(*settings)) for _ in range(OREKIT_RUNS)]
        label = f"Orekit, {settings[0]}x{settings[0]}, steps to {settings[1]} s, threshold {settings[3]} m"
        yield label, [run[0] for run in runs], *runs[0][1:]


def _row(label, seconds, rms, distance, ours):
    low, median, high = (1000 * value for value in (min(seconds), statistics.median(seconds), max(seconds)))
    ratio = median / 1000 / statistics.median(ours)
    print(
        f"| {label} | {100 * rms:.2f} | {distance:.2f} | {median:.0f} ({low:.0f} to {high:.0f}) | {ratio:.0f} |",
        flush=True,
    )
    return ratio


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of real data, which holds laser/")
    folder = parser.parse_args().data / "laser"
    if not folder.is_dir():
        sys.exit(f"{folder} is not there: give the folder of real data, as in `make bench DATA=...`")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    ours = time_ours(folder)
    print("| Fit | RMS (cm) | From the CPF (m) | Median time (ms) | Ratio |\n|---|---|---|---|---|")
    _row("Almucantar, defaults, over HTTP", *ours, ours[0])
    ratios = []
    for label, seconds, rms, distance in time_orekit(folder):
        accurate = rms <= MOST_RMS_M and distance <= MOST_DISTANCE_M
        ratio = _row(label + " (not accurate enough)" * (not accurate), seconds, rms, distance, ours[0])
        ratios += [ratio] * accurate
    print(f"\n{min(ratios):.0f} times faster than the cheapest Orekit settings that are accurate enough.")


if __name__ == "__main__":
    main()

"""Custody of real objects whose observations arrive a night at a time, with `keep_current`.

python -m benchmarks.night_by_night DATA_FOLDER [OBJECT ...]
"""

import sys
from pathlib import Path

import numpy as np

from app.compute.earth.instant import Instant
from app.compute.fitting.problem.tracks import NIGHT_GAP
from benchmarks.service import serving

OBJECTS = ("23967", "30586", "08916", "37386")


def nights(path):
    """The file's IOD lines, parted at each long gap."""
    lines = sorted(filter(str.strip, path.read_text().splitlines()), key=lambda line: line[23:40])
    times = Instant([int(Instant.parse("{}-{}-{}T{}:{}:00Z".format(*_date(line)))) for line in lines])
    return [list(each) for each in np.split(lines, np.flatnonzero(np.diff(times - times[0]) > NIGHT_GAP) + 1)]


def _date(line):
    return line[23:27], line[27:29], line[29:31], line[31:33], line[33:35]


def follow(client, path):
    """Yields each night's lines, the fit that they started, and the object after it."""
    name = path.stem

    def ask(method, route, **request):
        return client.request(method, f"/v1/{route}", **request).raise_for_status().json()

    for number, lines in enumerate(nights(path)):
        ask("POST", "observations/import", content="\n".join(lines))
        if number == 0:  # only an object that exists can be kept current
            ask("PUT", "objects/upkeep", json={"object": name, "keep_current": True, "debounce_s": 0})
            ask("POST", "fits", json={"object": name})
        newest = ask("GET", "fits", params={"object": name, "limit": 1})["items"][0]
        done = ask("GET", f"fits/{newest['id']}", params={"wait_s": 300})
        yield lines, done, ask("GET", "objects", params={"object": name})["items"][0]


def main(folder, names):
    for name in names:
        print(f"\n{name}", flush=True)
        with serving() as client:
            client.post("/v1/stations/import", content=(folder / "sites.txt").read_bytes()).raise_for_status()
            for lines, done, known in follow(client, folder / f"{name}.iod"):
                date, burns = "-".join(_date(lines[0])[:3]), len(done["orbit"]["manoeuvres"]) if done["orbit"] else 0
                told = f"{done['verdict'] or done['status']:17}  {known['custody']:8}  {burns} burns"
                print(f"{date} {len(lines):3} lines  {told}  {' '.join(done['reason_codes'])}", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]) / "amateur", sys.argv[2:] or OBJECTS)

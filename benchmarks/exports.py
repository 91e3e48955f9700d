"""Each export of a fitted low orbit, read by Orekit, and its distance from the orbit over a day.

Then the normal points of the BLITS passes, if the folder of real data is given: python -m benchmarks.exports DATA
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks import orekit
from benchmarks.service import serving

START, STOP, STEP = "2026-03-22T00:00:00Z", "2026-03-23T00:00:00Z", 97


def main():
    orekit.start()
    from org.orekit.data import DataSource
    from org.orekit.files.ccsds.ndm import ParserBuilder
    from org.orekit.files.ilrs import CPFParser
    from org.orekit.frames import FramesFactory
    from org.orekit.propagation.analytical.tle import TLE, TLEPropagator
    from org.orekit.time import AbsoluteDate, TimeScalesFactory

    start, parsers = AbsoluteDate(START, TimeScalesFactory.getUTC()), ParserBuilder().withMu(3.986004415e14)
    with serving("--demo") as client, tempfile.TemporaryDirectory() as folder:
        orbit = client.get("/v1/orbits", params={"object": "simulated-leo"}).json()["items"][0]["id"]

        def fetched(address, **query):
            (path := Path(folder) / query["format"]).write_text(
                client.get(address, params=query).raise_for_status().text
            )
            return path

        def export(kind):
            return fetched(f"/v1/orbits/{orbit}/export", format=kind, start=START, stop=STOP)

        # Orekit makes a TLE of an OMM only if the object has a designation. A file that has both names links them.
        client.post("/v1/orbits/import", content=export("opm").read_text().replace("UNKNOWN", "2026-999A"))

        def truth(frame):
            query = {"orbit": orbit, "start": START, "stop": STOP, "step_s": STEP, "frame": frame}
            return np.array([each["position_m"] for each in client.get("/v1/ephemeris", params=query).json()["points"]])

        def report(kind, position_at, frame="GCRF"):
            expected = truth(frame)
            found = [list(position_at(start.shiftedBy(float(STEP * k))).toArray()) for k in range(len(expected))]
            print(f"{kind}: at most {np.linalg.norm(found - expected, axis=1).max():.4f} m from the orbit")

        def source(path):
            return DataSource(str(path))

        def following(propagator, frame):
            return lambda date: propagator.getPosition(date, frame)

        gcrf = FramesFactory.getGCRF()
        report(
            "tle", following(TLEPropagator.selectExtrapolator(TLE(*export("tle").read_text().splitlines()[1:])), gcrf)
        )
        mean = parsers.buildOmmParser().parseMessage(source(export("omm"))).generateTLE()
        report("omm", following(TLEPropagator.selectExtrapolator(mean), gcrf))
        (table,) = parsers.buildOemParser().parseMessage(source(export("oem"))).getSatellites().values()
        report("oem", following(table.getPropagator(), gcrf))
        prediction = CPFParser().parse(source(export("cpf")))
        (table,) = prediction.getSatellites().values()
        samples = list(table.getCoordinates())
        seconds = np.array([each.getDate().durationFrom(start) for each in samples])
        report("cpf", lambda date: _interpolated(samples, seconds, date.durationFrom(start), date), "ITRF")
        state = parsers.buildOpmParser().parseMessage(source(export("opm")))
        position = list(state.getPVCoordinates().getPosition().toArray())
        sigma = state.getData().getCovarianceBlock().getCovarianceMatrix().getEntry(0, 0) ** 0.5
        print(f"opm: {np.linalg.norm(position - truth('GCRF')[0]):.4f} m from the orbit; sigma of x {sigma:.2f} m")
        tracking = parsers.buildTdmParser().parseMessage(source(fetched("/v1/observations/export", format="tdm")))
        print(f"tdm: {sum(len(each.getData().getObservations()) for each in tracking.getSegments())} values")
        if sys.argv[1:]:
            _normal_points(client, Path(sys.argv[1]) / "laser/full-rate/blits_201206.frd", Path(folder) / "written")


def _normal_points(client, returns, path):
    from org.orekit.data import DataSource
    from org.orekit.files.ilrs import CRDParser

    address, began = "/v1/reductions/normal-points/import", time.perf_counter()
    path.write_text(client.post(address, params={"format": "crd"}, content=returns.read_bytes()).text)
    seconds, passes = time.perf_counter() - began, client.post(address, content=returns.read_bytes()).json()["passes"]
    blocks = CRDParser().parse(DataSource(str(path))).getDataBlocks()
    read = [each.getTimeOfFlight() * 299_792_458 / 2 for block in blocks for each in block.getRangeData()]
    apart = np.abs(np.subtract(read, [point["range_m"] for each in passes for point in each["normal_points"]])).max()
    print(f"crd: {len(passes)} passes in {seconds:.1f} s; {len(blocks)} read, {len(read)} points within {apart:.5f} m")


def _interpolated(samples, seconds, at, date):
    """By Orekit, over the ten points that the format prescribes."""
    from java.util import ArrayList
    from org.orekit.utils import CartesianDerivativesFilter, TimeStampedPVCoordinatesHermiteInterpolator

    nearest = ArrayList([samples[row] for row in sorted(np.argsort(np.abs(seconds - at))[:10])])
    interpolator = TimeStampedPVCoordinatesHermiteInterpolator(10, CartesianDerivativesFilter.USE_P)
    return interpolator.interpolate(date, nearest).getPosition()


if __name__ == "__main__":
    main()

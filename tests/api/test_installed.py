import os
import re

import pytest

from benchmarks.service import serving
from tests import samples
from tests.support import fit, ok


def test_an_installed_wheel_migrates_and_fits_outside_the_checkout():
    command = os.environ.get("ALMUCANTAR_TEST_INSTALLED_COMMAND")
    if not command:
        pytest.skip("set ALMUCANTAR_TEST_INSTALLED_COMMAND to the `almucantar` of a separate installation")
    with serving("--demo", command=command) as client:
        assert fit(client, "simulated-leo")["verdict"] == "accepted"  # gravity, space weather, ephemeris and all
        assert ok(client.get("/openapi.json"))["info"]["title"] == "Almucantar"
        assert ok(client.post("/v1/import", files={"file": samples.TLE}))["created"] == 1  # as a multipart form
        assert client.get("/v1/orbits/1/export", params={"format": "oem"}).is_success
        assert client.get("/swagger/swagger-ui-bundle.js").is_success
        files = re.findall(r'(?:src|href)="(console/[^"]+)"', client.get("/").text)
        assert files and all(client.get(f"/{each}").is_success for each in files)

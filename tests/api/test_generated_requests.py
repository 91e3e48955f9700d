"""Requests drawn from the OpenAPI document give no fault. ALMUCANTAR_TEST_EXAMPLES asks for a longer run."""

import os
import subprocess

from benchmarks.service import COMMAND, serving


def test_no_generated_request_gives_a_fault(tmp_path):
    options = ["--checks", "not_a_server_error", "--phases", "fuzzing", "--seed", "1", "--request-timeout", "60"]
    options += ["--max-examples", os.environ.get("ALMUCANTAR_TEST_EXAMPLES", "3"), "--suppress-health-check", "all"]
    with serving("--demo", fit_time_limit_s=1) as client:
        command = [COMMAND.with_name("schemathesis"), "run", f"{client.base_url}/openapi.json", *options]
        ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=3000)
        faults = [line for line in client.process.log.read_text().splitlines() if '"exception"' in line]
    assert (ended.returncode, faults) == (0, []), ended.stdout[-5000:]

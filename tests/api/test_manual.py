"""What the manual and the OpenAPI document show works as it stands, on the demo."""

import importlib
import io
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from benchmarks.service import COMMAND, serving
from tests.support import ok

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def requests_of(path, operation):
    given = [each for each in operation.get("parameters", []) if "examples" in each["schema"] or each["required"]]
    values = {each["name"]: each["schema"]["examples"][0] for each in given}
    address = {
        "url": path.format(id=values.pop("id", None)),
        "params": values | ({"wait_s": 120} if path == "/v1/fits" else {}),
    }
    content = operation.get("requestBody", {}).get("content", {})
    if body := content.get("application/json"):
        examples = [each["value"] for each in body.get("examples", {}).values()] or body["schema"]["examples"]
        return [address | {"json": example} for example in examples]
    return [address | {"content": content["text/plain"]["example"]}] if content else [address | {"params": values}]


def test_every_operation_is_described_and_its_examples_work(settings, started):
    with started(settings, demo=True) as client:
        document = ok(client.get("/openapi.json"))
        operations = [(method, path, each) for path, own in document["paths"].items() for method, each in own.items()]
        for method, path, operation in sorted(operations, key=lambda each: each[0] != "get"):
            assert operation["description"] and operation["tags"][0] in [tag["name"] for tag in document["tags"]]
            for request in requests_of(path, operation):
                answer = client.request(method, **request)
                assert answer.is_success, (path, answer.text)
                found = answer.json() if "json" in answer.headers["content-type"] else {}
                assert not found.get("rejected") and found.get("items") != [], (path, found)
                if (method, path) == ("post", "/v1/fits"):
                    assert (found["verdict"], found["warnings"]) == ("accepted", [])
        assert len(operations) > 60


def test_a_generated_client_can_upload_and_fit(tmp_path, monkeypatch):
    with serving() as client:
        (tmp_path / "openapi.json").write_text(client.get("/openapi.json").text)
        (tmp_path / "settings.yaml").write_text("post_hooks: []")
        options = [
            "--path",
            "openapi.json",
            "--config",
            "settings.yaml",
            "--meta",
            "none",
            "--output-path",
            "generated",
        ]
        subprocess.run([COMMAND.with_name("openapi-python-client"), "generate", *options], cwd=tmp_path, check=True)
        monkeypatch.syspath_prepend(tmp_path)
        package, models, types, send, fit = (
            importlib.import_module(f"generated{name}")
            for name in ("", ".models", ".types", ".api.files.import_any_file", ".api.fits.post_fit")
        )
        own = package.Client(str(client.base_url), httpx_args={"trust_env": False})
        for name, count in (("sites.txt", 2), ("night.iod", 37)):
            file = types.File(io.BytesIO((ROOT / "docs/examples" / name).read_bytes()))
            assert send.sync(client=own, body=file).created == count
        done = fit.sync(client=own, body=models.FitRequest(object_="99001"), wait_s=60)
    assert (done.verdict, done.orbit.elements.inclination_deg) == ("accepted", pytest.approx(63.43, abs=0.03))


def test_the_manuals_examples_run(tmp_path):
    """Those marked `sh`. Those marked `shell` install or start things."""
    if not shutil.which("curl"):
        pytest.skip("the examples need curl")
    shutil.copytree(ROOT / "docs/examples", tmp_path / "docs/examples")
    blocks = [block for page in PAGES for block in re.findall(r"```sh\n(.*?)```", page.read_text(), re.DOTALL)]
    with serving("--demo", data_dir=tmp_path / "store") as client:
        variables = {"PATH": f"{COMMAND.parent}{os.pathsep}{os.environ['PATH']}", "HOME": str(tmp_path)}
        variables |= {"ALMUCANTAR_URL": str(client.base_url), "ALMUCANTAR_DATA_DIR": str(tmp_path / "store")}
        for block in blocks:
            script = 'curl() { command curl --fail-with-body -sS "$@"; }\n' + block.replace(
                "http://127.0.0.1:8000", str(client.base_url)
            )
            ended = subprocess.run(
                ["bash", "-e", "-c", script], cwd=tmp_path, env=variables, capture_output=True, text=True
            )
            assert ended.returncode == 0, (block, ended.stdout[-500:], ended.stderr)
            assert not re.search(r'"rejected":\[\{|"verdict":"(rej|poor)|"items":\[\]', ended.stdout), block
    assert len(blocks) > 8


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manuals_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]

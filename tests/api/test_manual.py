"""What the manual and the OpenAPI document show works as it stands, on the demo."""

import importlib
import io
import json
import os
import re
import shutil
import subprocess
from itertools import pairwise
from pathlib import Path

import pytest

from benchmarks.service import COMMAND, serving
from tests.support import ok

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
BLOCK_OR_HEADING = re.compile(rf"{BLOCK.pattern}|^#+ ", BLOCK.flags)
TROUBLE = re.compile(r'"rejected":\[\{|"verdict":"(?:rej|poor)|"items":\[\]|"matched":false|urn:almucantar:problem')
# Each answer ends its line, and an HTTP error ends the block.
CURL = 'curl() { command curl --fail-with-body -sS --write-out "\\n" "$@"; }\n'
CURL_HTTP_ERROR = 22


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
        # The lists come first, but for the log of changes, which is empty until the others have run.
        for method, path, operation in sorted(
            operations, key=lambda each: (each[1] == "/v1/changes", each[0] != "get")
        ):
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


def name_of(page):
    return str(page.relative_to(ROOT))


def examples_of(page):
    """Each `sh` block, and the output shown for it: the next block, if that is `json` or `text` and in its section.

    Blocks marked `shell` install or start things, and are not run.
    """
    blocks = BLOCK_OR_HEADING.findall(page.read_text())
    return [
        (script, *(following if following[0] in ("json", "text") else (None, "")))
        for (language, script), following in pairwise([*blocks, ("", "")])
        if language == "sh"
    ]


def fields_of(value, path=""):
    """The paths of all fields, such as `.items.rise.time`."""
    if isinstance(value, list):
        return {field for item in value for field in fields_of(item, path)}
    if isinstance(value, dict):
        return {field for name in value for field in (f"{path}.{name}", *fields_of(value[name], f"{path}.{name}"))}
    return set()


def words_of(text):
    return set(re.findall(r"[A-Za-z_]{3,}", text))


@pytest.fixture(scope="module")
def demo_shell(tmp_path_factory):
    """Runs a script beside the example files. Pages share the demo, so each must import what it needs."""
    if not shutil.which("curl"):
        pytest.skip("the examples need curl")
    folder = tmp_path_factory.mktemp("manual")
    shutil.copytree(ROOT / "docs/examples", folder / "docs/examples")
    with serving("--demo", data_dir=folder / "store") as client:
        address = str(client.base_url)
        variables = {name: os.environ[name] for name in ("PYTHONPATH", "NUMBA_CACHE_DIR") if name in os.environ}
        variables |= {"PATH": f"{COMMAND.parent}{os.pathsep}{os.environ['PATH']}", "HOME": str(folder)}
        variables |= {"ALMUCANTAR_URL": address, "ALMUCANTAR_DATA_DIR": str(folder / "store")}

        def run(script):
            command = ["bash", "-e", "-c", CURL + script.replace("http://127.0.0.1:8000", address)]
            return subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True)

        yield run


@pytest.mark.parametrize("page", [page for page in PAGES if examples_of(page)], ids=name_of)
def test_a_pages_examples_run_and_give_what_it_shows(page, demo_shell):
    """Field names and words are compared. Numbers are not, as the manual rounds them."""
    for script, language, shown in examples_of(page):
        ended = demo_shell(script)
        if language == "json":
            shown = json.dumps(json.loads(shown), separators=(",", ":"))
        expected_code = CURL_HTTP_ERROR if "urn:almucantar:problem" in shown else 0
        assert ended.returncode == expected_code, (script, ended.stdout[-500:], ended.stderr)
        assert set(TROUBLE.findall(ended.stdout)) == set(TROUBLE.findall(shown)), script
        if language == "json":
            last_answer = json.loads(ended.stdout.strip().splitlines()[-1])
            assert not fields_of(json.loads(shown)) - fields_of(last_answer), script
        else:
            assert not words_of(shown) - words_of(ended.stdout), script


def prose_of(page):
    return BLOCK.sub("", page.read_text())


def links_of(page):
    """The file and the anchor of each link within the project."""
    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose_of(page))
    return [((page.parent / target).resolve() if target else page, anchor) for target, anchor in links]


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_a_pages_links_lead_somewhere(page):
    for linked, anchor in links_of(page):
        assert linked.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", prose_of(linked), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles], linked


def test_the_readme_lists_every_page():
    readme, *others = PAGES
    assert not {page.resolve() for page in others} - {linked for linked, _ in links_of(readme)}

"""The wheel holds all that a run needs, and compiled code is cached outside it under the name of its sources."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from serving import Client

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    source, folder = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("installed")
    for name in ("sim", "scenarios"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", source], check=True, capture_output=True
    )
    with zipfile.ZipFile(next((source / "dist").glob("*.whl"))) as wheel:
        wheel.extractall(folder)
    return folder


def files_in(folder):
    return {
        path.relative_to(folder) for path in folder.rglob("*") if path.is_file() and "__pycache__" not in path.parts
    }


def python(folder, *arguments, **environment):
    environment = os.environ | {"PYTHONPATH": str(folder), "PYTHONDONTWRITEBYTECODE": "1"} | environment
    line = [sys.executable, *arguments]
    return subprocess.run(line, env=environment, cwd=folder, check=True, capture_output=True, text=True).stdout


def test_the_wheel_holds_every_source_and_scenario(installed):
    scenarios = {Path("scenarios") / path for path in files_in(ROOT / "scenarios")}
    assert files_in(installed / "stripesim") == files_in(ROOT / "sim") | scenarios


def test_a_shipped_scenario_runs_and_writes_nothing_into_the_package(installed):
    before = set(installed.rglob("*"))
    assert python(installed, "-c", "import stripesim; print(stripesim.__file__)").startswith(str(installed))
    # The SimPy engine spares this test a second compilation of the kernel.
    options = ("--json", "--precision", "0.2", "--engine", "simpy")
    result = json.loads(python(installed, "-m", "stripesim", "run", "long-raid5", *options))
    assert result["converged"]
    assert set(installed.rglob("*")) == before


def test_the_page_is_served_from_the_wheel(installed):
    line, environment = [sys.executable, "-m", "stripesim", "serve", "--port", "0", "--no-browser"], {"PYTHONPATH": "."}
    environment |= {"PYTHONDONTWRITEBYTECODE": "1", "STRIPESIM_CACHE": str(installed.parent / "cache")}
    with subprocess.Popen(
        line, env=os.environ | environment, cwd=installed, stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            client = Client(server.stdout.readline().strip())
            named = re.findall(r'(?:href|src)="([^#"]+)"', client.call("/").text)
            assert named and [client.call(f"/{name}").status for name in named] == [200] * len(named)
            assert client.change(client.ask("/open", {"shipped": "vault"})["scenario"])["has_work"]
        finally:
            server.kill()


def test_a_change_in_any_folder_that_compiled_code_imports_is_never_served_from_the_cache(installed, tmp_path):
    copy = shutil.copytree(installed, tmp_path / "copy")
    rules, cache = copy / "stripesim" / "rules", str(tmp_path / "cache")
    (rules / "caller.py").write_text("from .jit import entry\nfrom .called import one\n@entry\ndef f():\n return one()")
    (rules / "called.py").write_text(
        "from .jit import inner\nfrom ..far.away.value import ONE\n@inner\ndef one():\n return ONE"
    )
    (far := rules.parent / "far" / "away").mkdir(parents=True)
    for value in (1, 2):
        (far / "value.py").write_text(f"ONE = {value}")
        printed = python(copy, "-c", "from stripesim.rules.caller import f; print(f())", STRIPESIM_CACHE=cache)
        assert int(printed) == value
    assert len(list(Path(cache).rglob("*.nbi"))) == 2


def test_without_a_writable_cache_it_compiles_each_time(installed, tmp_path):
    (tmp_path / "file").touch()
    code = "from stripesim.rules.stripe import count; import numpy; print(count(numpy.ones(3, 'i1'), 1))"
    assert int(python(installed, "-c", code, STRIPESIM_CACHE=str(tmp_path / "file" / "cache"))) == 3


@pytest.mark.parametrize("suffix", ["nbc", "nbi"])
def test_a_cache_file_that_a_power_cut_emptied_is_made_again(installed, tmp_path, suffix):
    code = "from stripesim.rules.stripe import count; import numpy; print(count(numpy.ones(3, 'i1'), 1))"
    python(installed, "-c", code, STRIPESIM_CACHE=str(tmp_path))
    damaged = next(tmp_path.rglob(f"*.{suffix}"))
    damaged.write_bytes(b"")
    assert int(python(installed, "-c", code, STRIPESIM_CACHE=str(tmp_path))) == 3
    assert damaged.stat().st_size > 0

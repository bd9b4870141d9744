import os
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[2]


def test_the_wheel_works_alone_and_writes_nothing_into_its_install(tmp_path, small_study):
    uv = Path(sys.executable).with_name("uv")
    if not uv.exists():
        pytest.skip("uv is not beside this Python; `make test` puts it there")
    unwanted = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE")
    environment = {name: value for name, value in os.environ.items() if name not in unwanted}

    def run(*command):
        done = subprocess.run(
            list(map(str, command)), cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr

    run(uv, "build", "--wheel", CHECKOUT, "--out-dir", "dist")
    run(uv, "venv", "--python", sys.executable, "env")
    pins = CHECKOUT / "envs/requirements.txt"
    wheel = next(tmp_path.glob("dist/*.whl"))
    run(uv, "pip", "install", "--python", "env", "--constraint", pins, wheel)

    package = next(tmp_path.glob("env/lib/*/site-packages/dcmcore"))
    run(sys.executable, "-m", "compileall", "-q", package)  # as pip would

    def installed():
        return {path: path.stat().st_mtime_ns for path in package.rglob("*")}

    before, command = installed(), tmp_path / "env/bin/dcmcore"
    run(command, *small_study(tmp_path / "study", methods=["granger"]))
    assert (tmp_path / "study/report.html").exists()
    run(command, "simulate", "linear-4", "--out", "a.edf")
    run(command, "analyze", "a.edf", "--measures", "wgci_c", "--surrogates", 19)
    assert "simulated data" in (tmp_path / "results/report.html").read_text()
    assert installed() == before

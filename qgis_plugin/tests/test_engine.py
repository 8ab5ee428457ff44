"""Finding, starting and stopping the child process."""

import json
import os
import sys
from contextlib import suppress
from pathlib import Path

import processing
import pytest
from gis_risk_qgis import child, engine, installing
from qgis.core import (
    QgsApplication,
    QgsNetworkAccessManager,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsSettings,
)


def script(path, body):
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return path


def test_the_child_has_nothing_of_qgis(monkeypatch):
    for name in ("PYTHONHOME", "PROJ_LIB", "GDAL_DRIVER_PATH"):
        monkeypatch.setenv(name, sys.prefix)
    monkeypatch.setenv("PATH", os.pathsep.join([f"{sys.prefix}/bin", "/usr/bin"]))
    show = [os.environ["GIS_RISK_PYTHON"], "-c", "import json, os; print(json.dumps(dict(os.environ)))"]
    seen = json.loads(child.run(show, QgsProcessingFeedback()).output)
    assert seen["PATH"] == "/usr/bin"
    assert [name for name in seen if name.startswith(("PYTHON", "PROJ", "GDAL"))] == []


@pytest.mark.parametrize(
    ("body", "words"), [("echo gis-risk 0.0.1", "has gis-risk 0.0.1"), ("echo No module >&2; exit 1", "No module")]
)
def test_a_wrong_engine_is_noticed(monkeypatch, tmp_path, body, words):
    monkeypatch.setenv("GIS_RISK_PYTHON", str(script(tmp_path / "python", body)))
    with pytest.raises(QgsProcessingException, match=f"{words}.*this plugin needs"):
        processing.run("gisrisk:sample", {"OUTPUT": str(tmp_path)})


def test_cancel_stops_the_child_while_the_main_thread_is_free(sample, tmp_path, wait_until):
    feedback, context, ended = QgsProcessingFeedback(), QgsProcessingContext(), []
    algorithm = QgsApplication.processingRegistry().algorithmById("gisrisk:corridor")
    task = QgsProcessingAlgRunnerTask(algorithm, sample | {"OUTPUT": str(tmp_path / "out.gpkg")}, context, feedback)
    task.executed.connect(lambda ok, _: ended.append(ok))
    QgsApplication.taskManager().addTask(task)

    def children():
        commands = []
        for process in Path("/proc").iterdir():
            with suppress(OSError):  # It is no process, or it has just ended.
                commands.append((process / "cmdline").read_bytes())
        return [words for words in commands if str(tmp_path).encode() in words]

    wait_until(children)
    feedback.cancel()
    wait_until(lambda: ended)
    assert ended == [False] and children() == [] and list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(("errors", "advice"), [("ProxyError", "Check the connection"), ("No space", "free space")])
def test_a_failed_set_up_says_what_to_do_and_leaves_nothing(monkeypatch, tmp_path, errors, advice):
    uv = script(tmp_path / "uv", f"echo {errors} >&2; exit 1")
    monkeypatch.setattr(installing, "_programs", lambda feedback: [uv])
    before = list(engine.home().glob("*"))
    with pytest.raises(QgsProcessingException, match=f"(?s){advice}.*{errors}"):
        processing.run("gisrisk:setup", {})
    assert list(engine.home().glob("*")) == before


def test_uv_comes_first_and_an_unfit_python_is_passed_over(monkeypatch, tmp_path):
    uv, _, fit = (script(tmp_path / name, f"exit {n}") for name, n in (("uv", 0), ("python3.13", 1), ("python3.12", 0)))
    monkeypatch.setenv("PATH", str(tmp_path))
    programs = installing._programs(QgsProcessingFeedback())
    assert [next(programs), next(programs)] == [uv, fit]


def test_the_proxy_of_qgis_is_passed_on():
    settings = QgsSettings()
    proxy = {"Enabled": True, "Type": "HttpProxy", "Host": "localhost", "Port": 3128, "User": "me", "Password": "p@ss"}
    for name, value in proxy.items():
        settings.setValue(f"proxy/proxy{name}", value)
    QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()
    variables = installing.proxy_variables()
    settings.remove("proxy")
    QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()
    assert variables["https_proxy"] == "http://me:p%40ss@localhost:3128"

"""Make the engine's environment in the user's profile.

QGIS's own Python can't be relied on: it may be too old, lack `venv`, or be the QGIS program itself. So each
candidate is tried by running it, and an environment counts only once it has assessed the sample.
"""

from __future__ import annotations

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

from qgis.core import QgsNetworkAccessManager, QgsProcessingException, QgsProcessingFeedback
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtNetwork import QNetworkProxy, QNetworkProxyFactory, QNetworkProxyQuery

from . import about, child, engine

CONSENT = (
    "gis-risk does its calculation in an engine of its own. Setting that up downloads Python packages from PyPI (and "
    "Python itself, if uv needs it) into your QGIS profile. It takes a few minutes and about 1 GB of disk."
)
_PROBE = "import ensurepip, ssl, sys, venv; assert sys.version_info >= (3, 11) and sys.maxsize > 2**32"
# A desktop session often lacks the PATH of a terminal.
_USUAL_FOLDERS = ("~/.local/bin", "~/.cargo/bin", "/opt/homebrew/bin", "/usr/local/bin", "/usr/bin")
_FIXES = {
    "python": "Install Python 3.11 or later from python.org (on Debian or Ubuntu, the package python3-venv), or uv",
    "profile": "Check the disk's free space, and that you may write to your QGIS profile",
    # pip and uv end with the same status whatever went wrong, so their own last lines are shown under this.
    "build": "Check the connection, the proxy under Settings > Options > Network, and the disk's free space. If "
    "those are in order, install Python 3.12 from python.org",
}


def install(feedback: QgsProcessingFeedback) -> Path:
    """Returns the new engine's interpreter. An earlier engine stays in use until the new one works."""
    wheel = next(about.FOLDER.glob("gis_risk-*.whl"), None)
    if wheel is None:
        raise QgsProcessingException("The plugin lacks the engine's wheel. Install it again from gis_risk_qgis.zip.")
    cause, details = "python", ""
    for program in _programs(feedback):
        try:
            engine.home().mkdir(parents=True, exist_ok=True)
            folder = Path(tempfile.mkdtemp(prefix="engine-", dir=engine.home()))
        except OSError as error:
            cause, details = "profile", str(error)
            break
        try:
            _build(program, folder, wheel, feedback)
            return _adopt(folder)
        except QgsProcessingException as error:
            shutil.rmtree(folder, ignore_errors=True)
            if isinstance(error, child.Cancelled):
                raise
            cause, details = "build", child.last_lines(str(error))
            feedback.pushWarning(f"{program} did not work.")
    raise QgsProcessingException(
        f"The engine could not be set up. {_FIXES[cause]}, and try again. Or install {wheel} into any Python with "
        f"pip, and name that under Settings > Options > Processing > Providers > gis-risk.\n{details}".strip()
    )


def _programs(feedback: QgsProcessingFeedback) -> Iterator[Path]:
    """uv if it is there, then each Python that is fit, with QGIS's own last."""
    search = os.pathsep.join([child.environment().get("PATH", ""), *map(os.path.expanduser, _USUAL_FOLDERS)])
    if uv := shutil.which("uv", path=search):
        yield Path(uv)
    names = ("python3.13", "python3.12", "python3.11", "python3", "python", "py")
    found = [Path(path) for name in names if (path := shutil.which(name, path=search))]
    found += sorted(Path(os.environ.get("LOCALAPPDATA", "/")).glob("Programs/Python/Python3*/python.exe"))
    found += sorted(Path("/Library/Frameworks/Python.framework/Versions").glob("3.*/bin/python3"))
    found += [Path(sys.exec_prefix) / name for name in ("python.exe", "bin/python3")]
    for python in dict.fromkeys(path.resolve() for path in found if path.is_file()):
        if child.run([python, "-c", _PROBE], feedback, timeout_s=20).status == 0:
            yield python


def _build(program: Path, folder: Path, wheel: Path, feedback: QgsProcessingFeedback) -> None:
    python = engine.python_in(folder)
    if program.stem == "uv":
        create = [program, "venv", "--no-project", "--python", ">=3.11", folder]
        fill = [program, "pip", "install", "--python", python]
    else:
        create, fill = [program, "-m", "venv", folder], [python, "-m", "pip", "install", "--no-input"]
    steps = {
        f"Making an environment with {program}": create,
        "Downloading and installing packages": [*fill, "--only-binary", ":all:", wheel],
    }
    for number, (message, command) in enumerate(steps.items()):
        feedback.setProgressText(message)
        feedback.setProgress(5 + 10 * number)
        finished = child.run(command, feedback, feedback.pushConsoleInfo, proxy_variables())
        if finished.status:
            raise QgsProcessingException(finished.errors or finished.output)
    feedback.setProgressText("Trying the engine on the sample")
    with tempfile.TemporaryDirectory() as sample:
        engine.call_with_progress(["demo", sample], feedback, python)


def _adopt(folder: Path) -> Path:
    (engine.home() / "current").write_text(f"{folder.name} {about.version()}", encoding="utf-8")
    for other in engine.home().glob("engine-*"):
        if other != folder:
            shutil.rmtree(other, ignore_errors=True)
    return engine.python_in(folder)


def proxy_variables() -> dict[str, str]:
    """QGIS's proxy, in the form that pip and uv read."""
    proxy = QgsNetworkAccessManager.instance().fallbackProxy()
    if not proxy.hostName():
        proxy = QNetworkProxyFactory.systemProxyForQuery(QNetworkProxyQuery(QUrl("https://example.org")))[0]
    if not proxy.hostName():
        return {}
    scheme = "socks5" if proxy.type() == QNetworkProxy.ProxyType.Socks5Proxy else "http"
    login = f"{quote(proxy.user(), safe='')}:{quote(proxy.password(), safe='')}@" if proxy.user() else ""
    address = f"{scheme}://{login}{proxy.hostName()}:{proxy.port()}"
    return dict.fromkeys(("http_proxy", "https_proxy", "HTTP_PROXY", "HTTPS_PROXY"), address)

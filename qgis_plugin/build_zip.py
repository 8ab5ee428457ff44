"""Write dist/gis_risk_qgis.zip, the file that QGIS installs. It carries the engine's wheel and the manual."""

import configparser
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from build_manual import manual_files

ROOT = Path(__file__).resolve().parent.parent
PLUGIN = ROOT / "qgis_plugin" / "gis_risk_qgis"


def build_wheel(folder: Path) -> Path:
    pip = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", str(folder), str(ROOT)]
    if subprocess.call(pip):
        sys.exit("The engine's wheel could not be built. Run this with Python 3.11 or later, with pip.")
    return next(folder.glob("*.whl"))


def build_zip() -> Path:
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    target = ROOT / "dist" / f"{PLUGIN.name}.zip"
    target.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        wheel = build_wheel(Path(folder))
        if wheel.name.split("-")[1] != metadata["general"]["version"]:
            sys.exit(f"The version in metadata.txt is not that of the engine, {wheel.name}.")
        files = {path.relative_to(PLUGIN).as_posix(): path for path in [*PLUGIN.rglob("*.py"), PLUGIN / "icon.svg"]}
        files |= {path.name: path for path in (ROOT / "metadata.txt", ROOT / "LICENSE", wheel)}
        contents = {name: path.read_bytes() for name, path in files.items()}
        contents |= {f"manual/{name}": content for name, content in manual_files(ROOT, Path(folder) / "lib").items()}
        with zipfile.ZipFile(target, "w") as archive:
            for name, content in sorted(contents.items()):
                entry = zipfile.ZipInfo(f"{PLUGIN.name}/{name}")
                entry.external_attr = 0o100644 << 16  # The plugin repository objects to executable files.
                archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return target


if __name__ == "__main__":
    print(f"Wrote {build_zip()}")

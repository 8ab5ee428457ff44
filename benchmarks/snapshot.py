"""Show that a change to the code changes no result.

    python benchmarks/snapshot.py take before      on the old commit
    python benchmarks/snapshot.py take after       on the new one
    python benchmarks/snapshot.py compare before after

A snapshot is every file and every line that a set of commands makes from the sample. The comparison is exact.
"""

import contextlib
import difflib
import io
import shlex
import shutil
import sys
from pathlib import Path

import pandas as pd
import pyogrio
import rasterio

ROOT = Path(__file__).resolve().parent.parent
RUN = "run corridor.gpkg --dem dem.tif --config settings.toml"
CHENG = (
    "--set volume.model=cheng --set encounter.model=cheng --set runout.model=cheng "
    "--set 'runout.travel_angles=[{angle_deg=20,share=1},{angle_deg=30,share=2},{angle_deg=45,share=1}]'"
)
COMMANDS = [
    "demo",
    "run --roads corridor.gpkg --dem dem.tif --find-slopes -o found.gpkg",
    "run --roads corridor.gpkg --dem coarse.tif --find-slopes --config settings.toml -o inferred.gpkg",
    f"{RUN} {CHENG} -o cheng.gpkg",
    f"{RUN} --set uncertainty.draws=20 -o ranges.gpkg",
    f"{RUN} --set uncertainty.draws=20 --set ranking.by=loss_total -o loss_ranges.gpkg",
    f"{RUN} --slopes examples/register.csv --counts examples/counts.csv -o register.gpkg",
    f"{RUN} --ratings examples/ratings.csv --set hazard.rainfall_scaling=1.2 --set segments.by=feature -o rated.gpkg",
    f"{RUN} --trips examples/trips.csv -o congested.gpkg",
    "explain demo_risk.gpkg S19 -o slope.html",
    "explain demo_risk.gpkg R7@13600",
    "explain cheng.gpkg S05 -o cheng.html",
    "explain rated.gpkg S05",
    "explain found.gpkg F20",
    "explain inferred.gpkg F200",
    "explain format_1.gpkg S05",
    "plan format_1.gpkg --measures measures.csv --budget 200000 --set economy.value_of_life=6e6 -o replanned.gpkg",
    "export demo_risk.gpkg -o ranking.csv",
    "fit incidents examples/incidents.csv --crs EPSG:32632 --result found.gpkg --years 1995-2024 --json",
    "site kennedy_road.toml",
    "site castle_peak_road.toml --json",
    "site kennedy_road.toml --set site.kind=cut --set economy.repair_per_m3=40 --set economy.partial_delay_min=1",
    f"site kennedy_road.toml {CHENG} --set site.catchment_km2=0.2",
    "sweep kennedy_road.toml --solve setback_m",
]
# These rows of `risk_run` say when and how a file was stored, and are no result.
NOT_RESULTS = ["made_at", "format_version"]


def take(folder: Path) -> None:
    from gis_risk.cli import app

    folder.mkdir(parents=True)
    shutil.copy(ROOT / "tests" / "format_1" / "result.gpkg", folder / "format_1.gpkg")
    write_coarse_dem(folder / "coarse.tif")
    with contextlib.chdir(folder):
        for number, command in enumerate(COMMANDS):
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                app(shlex.split(command), standalone_mode=False)
            Path(f"printed_{number:02}.txt").write_text(f"{command}\n\n{printed.getvalue()}", encoding="utf-8")


def write_coarse_dem(path: Path, thinning: int = 6) -> None:
    """The sample's DEM, too coarse to show its cuts, so that they are inferred."""
    with rasterio.open(ROOT / "sample_data" / "dem.tif") as fine:
        z = fine.read(1)[::thinning, ::thinning]
        transform = fine.transform * rasterio.Affine.scale(thinning)
        profile = fine.profile | {"height": z.shape[0], "width": z.shape[1], "transform": transform}
        with rasterio.open(path, "w", **profile) as coarse:
            coarse.write(z, 1)
            coarse.scales, coarse.offsets = fine.scales, fine.offsets


def layers_of(path: Path) -> dict[str, pd.DataFrame]:
    layers = {}
    for name in pyogrio.list_layers(path)[:, 0]:
        layer = pyogrio.read_dataframe(path, layer=name)
        if name == "risk_run":
            layer = layer[~layer.name.isin(NOT_RESULTS)]
        if name == "layer_styles":
            layer = layer.drop(columns="update_time", errors="ignore")
        layers[name] = layer.to_wkb() if "geometry" in layer else layer
    return layers


def differences(before: Path, after: Path) -> list[str]:
    if before.suffix != ".gpkg":
        old_lines = before.read_text(encoding="utf-8").splitlines()
        new_lines = after.read_text(encoding="utf-8").splitlines()
        return [line[:200] for line in difflib.unified_diff(old_lines, new_lines, n=0)]
    old, new = layers_of(before), layers_of(after)
    if old.keys() != new.keys():
        return [f"the layers were {list(old)}, and are {list(new)}"]
    found = []
    for name, layer in old.items():
        try:
            pd.testing.assert_frame_equal(layer, new[name], check_exact=True, obj=name)
        except AssertionError as error:
            found.append(str(error)[:600])
    return found


def compare(before: Path, after: Path) -> None:
    files = [path for path in sorted(before.iterdir()) if path.suffix in (".gpkg", ".txt", ".html", ".csv")]
    n_different = 0
    for path in files:
        if found := differences(path, after / path.name):
            n_different += 1
            print(path.name, *found[:20], sep="\n  ")
    print(f"{n_different} of {len(files)} files differ.")
    sys.exit(1 if n_different else 0)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["take", folder]:
            take(Path(folder))
        case ["compare", before, after]:
            compare(Path(before), Path(after))
        case _:
            sys.exit(__doc__)

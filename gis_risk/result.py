"""A finished assessment, in memory or in a GeoPackage."""

import json
from collections.abc import Callable
from functools import cache
from os import PathLike
from pathlib import Path

import geopandas as gpd
import pandas as pd

from gis_risk.errors import InputError
from gis_risk.io.gpkg import geopackage
from gis_risk.layers.allocate import FORMAT_VERSION
from gis_risk.settings.model import Settings, given
from gis_risk.survey.tables import Survey, packed, unpacked


class Result:
    """The output layers. `assess` and `read_result` make one.

    `segments`, `slopes` and `impacts` are GeoDataFrames; `shares`, `fn`, `vehicles` and `run` are DataFrames.
    `delays` and `network` are None without an [economy], and `plan` and `plan_curve` until `gis-risk plan` adds them.
    """

    def __init__(self, layers: dict[str, pd.DataFrame], settings: Settings, survey: Callable[[], Survey]) -> None:
        self.segments: gpd.GeoDataFrame = layers["segments"]
        self.slopes: gpd.GeoDataFrame = layers["slopes"]
        self.impacts: gpd.GeoDataFrame = layers["impacts"]
        self.shares: pd.DataFrame = layers["shares"]
        self.fn: pd.DataFrame = layers["fn"]
        self.vehicles: pd.DataFrame = layers["vehicles"]
        self.run: pd.DataFrame = layers["run"]
        self.delays: pd.DataFrame | None = layers.get("delays")
        self.network: gpd.GeoDataFrame | None = layers.get("network")
        self.plan: gpd.GeoDataFrame | None = layers.get("plan")
        self.plan_curve: pd.DataFrame | None = layers.get("plan_curve")
        self.settings = settings
        self._layer_names = tuple(layers)
        self._survey = survey

    @property
    def warnings(self) -> list[str]:
        return self.run.value[self.run.name == "warning"].tolist()

    def write(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write the layers to a GeoPackage. Other layers in it stay; earlier results need `overwrite`."""
        private = packed(self._survey()) | {"settings": pd.DataFrame({"json": [json.dumps(given(self.settings))]})}
        geopackage.write(Path(path), {name: getattr(self, name) for name in self._layer_names}, private, overwrite)

    def __repr__(self) -> str:
        return (
            f"<Result: {len(self.segments):,} segments, {len(self.slopes):,} slopes, PLL {self.slopes.pll.sum():.3g}>"
        )


def read_result(path: str | PathLike[str]) -> Result:
    """Open a GeoPackage that `gis-risk run` or `Result.write` wrote."""
    path = Path(path)
    version = geopackage.format_version(path)
    if version not in (None, str(FORMAT_VERSION)):
        raise InputError(
            f"{path}: its format is {version}, and this gis-risk reads {FORMAT_VERSION}. Upgrade gis-risk."
        )
    layers, private = geopackage.read_layers(path), geopackage.read_private(path)

    @cache
    def survey() -> Survey:
        # The layer and the measurements are matched row by row.
        if private["slopes"].slope_id.tolist() != layers["slopes"].slope_id.tolist():
            raise InputError(
                f"{path}: slopes were added to risk_slopes, removed or renamed since the run. Run again, giving that "
                "layer as the slopes."
            )
        return unpacked(private)

    return Result(layers, Settings(**json.loads(private["settings"].json[0])), survey)

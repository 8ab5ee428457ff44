"""A finished assessment, in memory or in a GeoPackage."""

from collections.abc import Callable, Sequence
from functools import cache
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from gis_risk.cautions import Caution
from gis_risk.errors import InputError
from gis_risk.io.catalogue import LAYERS
from gis_risk.io.gpkg import geopackage
from gis_risk.layers.whole_run import run_rows
from gis_risk.settings import Settings
from gis_risk.settings.editions import EDITION
from gis_risk.survey import stored
from gis_risk.survey.tables import Survey
from gis_risk.survey.upgrades import FORMAT_VERSION, upgraded


class Result:
    """The output layers, each as an attribute. `assess` and `read_result` make one.

    `segments`, `slopes` and `impacts` are GeoDataFrames; `shares`, `fn`, `vehicles` and `run` are DataFrames.
    `delays` and `network` are None without an [economy], and `plan` and `plan_curve` until `gis-risk plan` adds them.
    `survey`, `cautions`, `layers` and `with_layers` are for gis-risk's own commands, and may change in any release.
    """

    def __init__(
        self,
        layers: dict[str, pd.DataFrame],
        settings: Settings,
        survey: Callable[[], Survey],
        cautions: Sequence[Caution] = (),
    ) -> None:
        for name in LAYERS:
            setattr(self, name, layers.get(name))
        self.settings = settings
        self.cautions = list(cautions)
        self._layer_names = tuple(layers)
        self._unpack_survey = survey

    if TYPE_CHECKING:  # The layers, whose names are in the catalogue.

        def __getattr__(self, name: str) -> Any: ...

    @property
    def layers(self) -> dict[str, pd.DataFrame]:
        return {name: getattr(self, name) for name in self._layer_names}

    @property
    def survey(self) -> Survey:
        """That of a file is unpacked only now, since most readers want the layers alone."""
        return self._unpack_survey()

    @property
    def warnings(self) -> list[str]:
        return self.run.value[self.run.name == "warning"].tolist()

    def with_layers(self, **layers: pd.DataFrame) -> "Result":
        return Result(self.layers | layers, self.settings, self._unpack_survey, self.cautions)

    def write(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write the layers to a GeoPackage. Other layers in it stay; earlier results need `overwrite`."""
        private = stored.packed(self.survey, self.settings, self.cautions)
        geopackage.write(Path(path), stamped(self.layers), private, overwrite)

    def __repr__(self) -> str:
        return (
            f"<Result: {len(self.segments):,} segments, {len(self.slopes):,} slopes, PLL {self.slopes.pll.sum():.3g}>"
        )


def stamped(layers: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """With today's format at the head of `run`. A result that was read from an earlier format is written in today's."""
    run, version = layers["run"], run_rows([("format_version", str(FORMAT_VERSION), None)])
    return layers | {"run": pd.concat([version, run[~run.name.isin(["format_version"])]], ignore_index=True)}


def read_result(path: str | PathLike[str]) -> Result:
    """Open a GeoPackage that `gis-risk run` or `Result.write` wrote, in this release or an earlier one."""
    path = Path(path)
    version = geopackage.format_version(path)
    if version is not None and version not in map(str, range(1, FORMAT_VERSION + 1)):
        raise InputError(
            f"{path}: its format is {version}, and this gis-risk reads up to {FORMAT_VERSION}. Upgrade gis-risk."
        )
    layers = geopackage.read_layers(path)
    private = upgraded(geopackage.read_private(path), layers["run"], int(version or FORMAT_VERSION))
    if (edition := private["settings"].edition[0]) > EDITION:
        raise InputError(f"{path}: its defaults are of edition {edition}, which this gis-risk lacks. Upgrade gis-risk.")

    @cache
    def survey() -> Survey:
        # The layer and the measurements are matched row by row.
        if private["slopes"].slope_id.tolist() != layers["slopes"].slope_id.tolist():
            raise InputError(
                f"{path}: slopes were added to risk_slopes, removed or renamed since the run. Run again, giving that "
                "layer as the slopes."
            )
        return stored.survey_in(private)

    return Result(layers, stored.settings_in(private), survey, stored.shown_cautions_in(private))

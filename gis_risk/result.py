"""A finished assessment, in memory or in a GeoPackage."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from gis_risk.cautions import Caution
from gis_risk.errors import InputError, naming
from gis_risk.io.catalogue import LAYERS, WITH_ECONOMY, WITH_UNCERTAINTY, with_our_types
from gis_risk.io.gpkg import geopackage
from gis_risk.io.gpkg.edits import Edits, edit_warning, edits_in, with_edits, with_typed_fields
from gis_risk.io.gpkg.soundness import check_sound
from gis_risk.io.gpkg.users_fields import users_fields, with_users_fields
from gis_risk.judgement.at_stake import check_written_over
from gis_risk.layers.whole_run import run_rows
from gis_risk.settings import Settings
from gis_risk.settings.editions import EDITION
from gis_risk.survey import stored
from gis_risk.survey.sources import as_stored_in, folder_of
from gis_risk.survey.tables import Survey
from gis_risk.survey.upgrades import FORMAT_VERSION, upgraded

_OF_A_PLAN = ("plan", "plan_hotspots", "plan_curve", "run")  # The layers in which a new plan has new rows.


class Result:
    """The output layers, each as an attribute. `assess` and `read_result` make one.

    `segments`, `slopes` and `impacts` are GeoDataFrames; `shares`, `fn`, `vehicles` and `run` are DataFrames.
    `delays` and `network` are None without an [economy], and the `plan` layers until `gis-risk plan` adds them.
    `overrides`, `inspections` and `photos` are None unless the run had some.
    Besides those, `settings`, `warnings` and `write`, all is for gis-risk's own commands, and may change.
    """

    def __init__(
        self,
        layers: dict[str, pd.DataFrame],
        settings: Settings,
        survey: Callable[[], Survey],
        cautions: Sequence[Caution] = (),
        computed: dict[str, pd.DataFrame] | None = None,
        edits: Mapping[str, Edits] | None = None,
    ) -> None:
        """`computed` has our columns of each layer before any edit. It is empty where that is not known."""
        for name in LAYERS:
            setattr(self, name, layers.get(name))
        self.settings = settings
        self.cautions = list(cautions)
        self._layer_names = tuple(layers)
        self._unpack_survey = survey
        self._computed = self._our_part(layers) if computed is None else computed
        self._edits = edits or {}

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
        return self.run.value[self.run.name == "warning"].tolist() + self.edit_warnings

    @property
    def edit_warnings(self) -> list[str]:
        return [edit_warning(name, edits) for name, edits in self._edits.items()]

    @property
    def layers_redrawn(self) -> list[str]:
        """Those in which the owner has added, deleted or reshaped a row."""
        edited = self._edits.items()
        return [name for name, edits in edited if len(edits.added) or len(edits.deleted) or "geometry" in edits.typed]

    def recorded(self, name: str) -> str | None:
        """The value of that row of `run`, if it has one."""
        return next(iter(self.run.value[self.run.name == name]), None)

    def recorded_under(self, prefix: str) -> dict[str, str]:
        """The rows of `run` whose names start so and that have a value, by the rest of their names."""
        rows = self.run[self.run.name.str.startswith(prefix) & self.run.value.notna()]
        return dict(zip(rows.name.str.removeprefix(prefix), rows.value, strict=True))

    def with_layers(self, **layers: pd.DataFrame) -> "Result":
        return self._with(self.layers | layers, self._computed and self._computed | self._our_part(layers))

    def with_survey(self, survey: Survey) -> "Result":
        return Result(self.layers, self.settings, lambda: survey, self.cautions, self._computed, self._edits)

    def users_fields(self, name: str) -> pd.DataFrame:
        """Those of one layer, from the inputs or added since, for `with_users_fields`."""
        return users_fields(name, self.layers[name], self._our_columns(name))

    def as_computed(self) -> "Result":
        """With our own rows and values, and the user's fields. What was typed over is in fields of its own."""
        if not self._computed:
            columns = {name: self._our_columns(name) for name in self.layers}
            check_sound(self.layers, columns, self.survey.slopes.slope_id.tolist())
        computed = self._computed or self._our_part(self.layers)
        layers = self.layers
        for name in self._worked_on():
            fields = self.users_fields(name)
            if name in self._edits:
                fields = with_typed_fields(fields, self._edits[name])
            layers[name] = with_users_fields(name, computed[name], fields)
        return self._with(layers, computed)

    def with_work_of(self, opened: "Result", remade: Sequence[str] = _OF_A_PLAN) -> "Result":
        """With the fields and edits of the result that this was made from, so that writing it loses none.

        `remade` are the layers that have new rows.
        """
        # New prices make the layers anew, and a storm's is not among those. It stays if its owner has worked on it.
        kept = {name: opened._computed[name] for name in opened._worked_on() if name not in self._computed}
        computed = self._computed | kept
        layers = dict(computed)
        for name in opened._worked_on():
            fields, edits = opened.users_fields(name), opened._edits.get(name)
            if edits and name in remade:  # What was typed over the last plan or storm would falsify this one.
                fields = with_typed_fields(fields, edits)
                edits = edits._replace(typed={}, deleted=edits.deleted[:0])
            layer = with_users_fields(name, computed[name], fields)
            layers[name] = with_edits(name, layer, edits) if edits else layer
        return self._with(layers, computed)

    def _worked_on(self) -> list[str]:
        """The names of the layers that have an edit, or a field of the user's."""
        with_fields = [name for name, layer in self.layers.items() if set(layer) - set(self._our_columns(name))]
        return [name for name in self.layers if name in with_fields or name in self._edits]

    def _with(self, layers: dict[str, pd.DataFrame], computed: dict[str, pd.DataFrame]) -> "Result":
        return Result(layers, self.settings, self._unpack_survey, self.cautions, computed, self._edits)

    def _our_columns(self, name: str) -> list[str]:
        """Those that the layer was written with."""
        absent = [] if self.settings.economy else list(WITH_ECONOMY)
        absent += [] if self.settings.uncertainty else WITH_UNCERTAINTY
        columns = [column for column in LAYERS[name].columns if column not in absent]
        return [*columns, "geometry"] if LAYERS[name].geometry else columns

    def _our_part(self, layers: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
        """A copy, since a caller may change the layers."""
        parts = {}
        for name, layer in layers.items():
            ours = self._our_columns(name)
            is_all_ours = layer.columns.tolist() == ours  # Most are, and picking columns is slow.
            parts[name] = layer.copy() if is_all_ours else layer.filter(ours).copy()
        return parts

    def write(self, path: str | PathLike[str], *, overwrite: bool = False, discard_work: bool = False) -> None:
        """Write the layers to a GeoPackage. Other layers in it stay; earlier results need `overwrite`.

        If those have overrides or inspections that this result leaves behind, they need `discard_work` too.
        """
        if overwrite and not discard_work:
            check_written_over(Path(path), self.survey)
        private = stored.packed(self.survey, self.settings, self.cautions)
        if "sources" in private:
            private["sources"] = as_stored_in(private["sources"], Path(path))
        if self._computed:
            private |= stored.packed_layers(stamped(self._computed))
        geopackage.write(Path(path), stamped(self.layers), stored.without_photos(private), overwrite)

    def __repr__(self) -> str:
        known = self._computed.get("slopes", self.slopes).filter(["pll"]).select_dtypes("number").dropna()
        pll = "unknown" if known.empty and len(self.slopes) else f"{known.sum().sum():.3g}"
        return f"<Result: {len(self.segments):,} segments, {len(self.slopes):,} slopes, PLL {pll}>"


def stamped(layers: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """With today's format at the head of `run`. A result that was read from an earlier format is written in today's."""
    run, version = layers["run"], run_rows([("format_version", str(FORMAT_VERSION), None)])
    return layers | {"run": pd.concat([version, run[~run.name.isin(["format_version"])]], ignore_index=True)}


def read_result(path: str | PathLike[str]) -> Result:
    """Open a GeoPackage that `gis-risk run` or `Result.write` wrote, in this release or an earlier one.

    The layers are as the file has them. If they were edited, `warnings` says so.
    """
    return read_part(Path(path), LAYERS)


def read_part(path: Path, names: Collection[str]) -> Result:
    """With only these layers, of which `run` must be one. Never write it. Format 1 is always read whole."""
    version = geopackage.format_version(path)
    if version is not None and version not in map(str, range(1, FORMAT_VERSION + 1)):
        raise InputError(
            f"{path}: its format is {version}, and this gis-risk reads up to {FORMAT_VERSION}. Upgrade gis-risk."
        )
    layers = geopackage.read_layers(path, LAYERS if version == "1" else names)
    if version is None:
        raise InputError(f"{path}: risk_run was edited, and has no name format_version. Undo that, or run again.")
    unread = [stored.name_of_copy(name) for name in LAYERS if name not in layers]
    private = upgraded(geopackage.read_private(path, without=unread), layers["run"], int(version))
    private = stored.with_photos(private, layers.get("photos"))
    if (edition := private["settings"].edition[0]) > EDITION:
        raise InputError(f"{path}: its defaults are of edition {edition}, which this gis-risk lacks. Upgrade gis-risk.")
    if "sources" in private:
        private["sources"] = private["sources"].assign(folder=folder_of(path))

    computed = {name: with_our_types(name, copy) for name, copy in stored.layers_in(private).items() if name in layers}
    with naming(path):
        edits = {name: found for name, copy in computed.items() if (found := edits_in(name, layers[name], copy))}
    survey = cache(lambda: stored.survey_in(private))
    return Result(layers, stored.settings_in(private), survey, stored.shown_cautions_in(private), computed, edits)


def read_as_computed(path: Path) -> Result:
    """How a command opens a result, so that it need not doubt a row or a value."""
    opened = read_result(path)
    with naming(path):
        return opened.as_computed()

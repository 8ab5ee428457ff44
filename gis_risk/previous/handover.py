"""Open an earlier result, and take from it whatever a run is not given anew."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import pandas as pd

from gis_risk.errors import InputError, naming, suggestion
from gis_risk.io import local
from gis_risk.previous import inputs
from gis_risk.previous.inputs import Found
from gis_risk.previous.settings import Tables, check_no_address, kept_tables, names_in, taken_names
from gis_risk.result import Result, read_result
from gis_risk.settings.editions import EDITION
from gis_risk.settings.model import Settings, basis_of, edition_of, given, in_edition
from gis_risk.settings.precedence import overlaid
from gis_risk.survey.sources import Files, folder_of
from gis_risk.survey.tables import Survey

# What `without` can name, besides settings.
_PARTS = (*inputs.OPTIONAL, "overrides", "inspections", "edition", "chainage", "fields")


@dataclass(frozen=True)
class Previous:
    name: str  # For messages.
    result: Result  # As it was computed, with the user's fields.
    sources: pd.DataFrame  # By role.
    path: Path | None = None
    saved_at: tuple[int, ...] = ()

    @property
    def file_name(self) -> str:
        """For warnings, which a client may read, and to whom the author's folders mean nothing."""
        return self.path.name if self.path else self.name

    def as_it_is_now(self) -> Result:
        """Its owner may have typed in it while the run went on."""
        if self.path is None or not self.path.is_file() or _saved_at(self.path) == self.saved_at:
            return self.result
        again = open_previous(self.path).result
        return again if again.run.equals(self.result.run) else self.result

    @property
    def has_one_corridor_file(self) -> bool:
        return "slopes" in self.sources.index and self.sources.path["slopes"] == self.sources.path["roads"]


@dataclass(frozen=True)
class Handover:
    previous: Previous
    files: Files
    settings: Settings
    taken_files: dict[str, Found]
    taken_settings: list[str]
    takes_basis: bool
    without: Collection[str]

    def survey_of(self, part: str) -> Survey | None:
        """The earlier survey, unless this part of it is to be left behind."""
        return None if part in self.without else self.previous.result.survey


def open_previous(source: str | PathLike[str] | Result | Previous) -> Previous:
    if isinstance(source, Previous):
        return source
    if isinstance(source, Result):
        return _checked("the previous result", source, ".")
    path = Path(source)
    saved_at = _saved_at(path)
    with local.offline():
        opened = read_result(path)
    return replace(_checked(str(source), opened, folder_of(path)), path=path, saved_at=saved_at)


def _checked(name: str, opened: Result, folder: str) -> Previous:
    with naming(name):
        if local.holds_address(opened.survey.crs.to_wkt()):
            raise InputError("its CRS has a network address, which a result may not make a run read.")
        return Previous(name, opened.as_computed(), inputs.recorded_sources(opened.survey, folder))


def _saved_at(path: Path) -> tuple[int, ...]:
    """QGIS saves to a second file for as long as it has a GeoPackage open."""
    return tuple(file.stat().st_mtime_ns for file in (path, Path(f"{path}-wal")) if file.is_file())


def hand_over(previous: Previous, files: Files, anew: Tables, without: Collection[str]) -> Handover:
    """`anew` are the settings that this run is given."""
    earlier = previous.result
    choices = [*_PARTS, "basis", *names_in(given(earlier.settings))]
    for name in without:
        if name not in choices:
            raise InputError(f"--without {name}: {previous.name} has no such thing. {suggestion(name, choices)}")

    kept = kept_tables(earlier.settings, earlier.survey, without)
    tables = overlaid(kept, anew)
    taken_settings = taken_names(kept, anew, tables)
    with naming(previous.name):
        check_no_address(tables, taken_settings)
        files, taken_files = inputs.completed(files, previous.sources, without)
        if "hazard.susceptibility" in taken_settings:
            taken_files["susceptibility"] = _susceptibility(previous)
            tables["hazard"]["susceptibility"] = str(taken_files["susceptibility"].path)

    edition = EDITION if "edition" in without else edition_of(earlier.settings)
    settings = in_edition(tables, edition, basis_of(earlier.settings))
    takes_basis = "basis" not in anew and "basis" not in without
    return Handover(previous, files, settings, taken_files, taken_settings, takes_basis, without)


def _susceptibility(previous: Previous) -> Found:
    """The path in the settings is as it was typed, in some other folder, so it is never opened."""
    if "susceptibility" not in previous.sources.index:
        raise InputError("it doesn't record where its hazard.susceptibility is. Give that with --set.")
    return inputs.located("susceptibility", previous.sources.loc["susceptibility"])

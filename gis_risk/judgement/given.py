"""The overrides and inspections of one run. They are read before the survey, so that a fault is told at once."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path

import pandas as pd

from gis_risk.core.ratings import condition_ratings
from gis_risk.io import fingerprint
from gis_risk.io.inputs.inspections import read_inspections, source_name
from gis_risk.io.inputs.overrides import COLUMNS, read_overrides
from gis_risk.io.inputs.photos import read_photos
from gis_risk.io.inputs.slopes import FOUND_OUTLINES
from gis_risk.judgement.at_stake import inherited_records
from gis_risk.judgement.history import overrides_from, with_history
from gis_risk.judgement.kinds import Measuring
from gis_risk.judgement.overriding import with_overrides
from gis_risk.settings import Settings
from gis_risk.survey.sources import Tables
from gis_risk.survey.tables import Survey


@dataclass(frozen=True)
class Judgement:
    """Each list has a table for each source, the oldest first."""

    carried: list[pd.DataFrame] = field(default_factory=list)  # The overrides of a previous result.
    overrides: list[pd.DataFrame] = field(default_factory=list)
    inspections: list[pd.DataFrame] = field(default_factory=list)
    photos: list[pd.DataFrame] = field(default_factory=list)
    of_overrides: list[str] = field(default_factory=list)  # Warnings.
    of_inspections: list[str] = field(default_factory=list)
    records: dict[str, str] = field(default_factory=dict)  # The files' names and fingerprints.
    has_previous: bool = False

    def after(self, earlier: Survey, without: Collection[str]) -> "Judgement":
        """With those of a previous result before its own. `without` may name overrides or inspections."""
        carried, inspections, photos = [], [], []
        if earlier.overrides is not None:
            carried = [earlier.overrides[~earlier.overrides.origin.isin(list(without))]]
        if earlier.inspections is not None and "inspections" not in without:
            inspections = [earlier.inspections]
            photos = [] if earlier.photos is None else [earlier.photos]
        return replace(
            self,
            carried=carried,
            inspections=inspections + self.inspections,
            photos=photos + self.photos,
            records=self.records | inherited_records(earlier),
            has_previous=True,
        )

    def before_calibration(self, survey: Survey) -> Survey:
        """Conditions are ratings, and records are fitted on top of those."""
        survey = replace(survey, records=survey.records | self.records)
        if not self.inspections:
            return survey
        rows = _joined([table.assign(table=number) for number, table in enumerate(self.inspections)])
        return with_history(survey, rows, _joined(self.photos), self.of_inspections)

    def after_calibration(self, survey: Survey, settings: Settings, measuring: Measuring) -> Survey:
        if survey.inspections is None and not (self.carried or self.overrides):
            return survey
        none = pd.DataFrame(columns=[*COLUMNS, "origin"])
        of_inspections = none
        if survey.inspections is not None:
            of_inspections = overrides_from(survey.inspections, _joined([none, *self.carried, *self.overrides]))
        # Of two of one day the later wins, so an engineer's table comes after the inspections.
        carried = _still_said(_joined([none, *self.carried]), of_inspections)
        new = [table.assign(is_new=True) for table in self.overrides]
        rows = _joined([none.assign(is_new=None), carried, of_inspections, *new])[[*none.columns, "is_new"]]
        warnings = list(self.of_overrides)
        found = survey.slopes.slope_id[survey.slopes.outline.isin(FOUND_OUTLINES)]
        names_found_slopes = any(table.slope_id.isin(found).any() for table in self.overrides + self.inspections)
        if names_found_slopes and not self.has_previous:
            warnings.append(
                "Found slopes are numbered afresh in a run with no --previous. If the roads, the DEM or the settings "
                "have changed since the overrides or inspections were written, their ids may mean other ground."
            )
        return with_overrides(survey, rows, settings, measuring, warnings) if len(rows) else survey


def read_judgement(overrides: Tables, inspections: Tables, settings: Settings) -> Judgement:
    read = Judgement()
    for source in _sources(overrides):
        read.overrides.append(read_overrides(source, settings.input, read.of_overrides).assign(origin="overrides"))
    for source in _sources(inspections):
        rows = read_inspections(source, condition_ratings(settings.ratings) or (), settings.input, read.of_inspections)
        folder = source.parent if isinstance(source, Path) else Path()
        photos = read_photos(rows.photo, folder, source_name(source), read.of_inspections)
        read.inspections.append(rows.assign(photo_id=rows.photo.map(photos.set_index("photo").photo_id), effect=None))
        read.photos.append(photos)
    for role, given in (("overrides", overrides), ("inspections", inspections)):
        if paths := [one for one in _sources(given) if isinstance(one, Path)]:
            read.records[f"{role}.name"] = ", ".join(map(str, paths))
            read.records[f"{role}.fingerprint"] = fingerprint.of_files(paths)
    return read


def _still_said(carried: pd.DataFrame, of_inspections: pd.DataFrame) -> pd.DataFrame:
    """An override that came from an inspection goes when that inspection is corrected."""
    before, now = (pd.MultiIndex.from_frame(rows[COLUMNS].fillna("").astype(str)) for rows in (carried, of_inspections))
    return carried[(carried.origin != "inspections") | before.isin(now)]


def _sources(given: Tables) -> list[Path | pd.DataFrame]:
    several = [given] if isinstance(given, str | PathLike | pd.DataFrame) else given or []
    return [one if isinstance(one, pd.DataFrame) else Path(one) for one in several]


def _joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """With None for every empty cell, whether a table came from a file or from a result."""
    table = pd.concat([one.astype(object) for one in tables] or [pd.DataFrame()], ignore_index=True)
    return table.where(table.notna(), None)

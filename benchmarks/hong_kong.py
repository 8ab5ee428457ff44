"""Derive every fitted constant of the records basis, and measure how well it predicts incidents that it has not seen.

    python benchmarks/hong_kong.py FOLDER [--write] [--keep RESULTS]

docs/validation.md lists the files in FOLDER. `--write` puts the constants in gis_risk/settings/fitted.json.
`--keep` saves the three runs in a folder, and uses any that are there. Empty it after a change to the survey.
"""

import argparse
import json
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import brentq

import gis_risk
from gis_risk import Settings
from gis_risk.core import runout
from gis_risk.io.inputs.incidents import reading_from
from gis_risk.learning import skill
from gis_risk.learning.arrivals import arrivals_of
from gis_risk.learning.evidence import evidence_of
from gis_risk.learning.fit import fit, regress, whole_sample
from gis_risk.learning.held_out import part_of_place, reach_on_segments
from gis_risk.learning.record import read_record
from gis_risk.learning.traits import traits_of
from gis_risk.model import pricing
from gis_risk.model.evaluate import evaluate
from gis_risk.model.expand import expand
from gis_risk.settings import records
from gis_risk.survey.shaping import shaping_of
from gis_risk.survey.tables import as_arrays

CELLS_M = (10, 30, 70)
ALL_YEARS, EARLY_YEARS, LATE_YEARS = "1984-1999", "1984-1993", "1994-1999"
# Each class of size: its upper limit, and a round volume near the median of its incidents.
SIZES_M3 = {5: 2, 20: 10, 100: 40, 1000: 200, np.inf: 2000}
FIRST_GUESS = {"cut": 1.0, "natural": 0.01, "fill": 0.1}  # Failures a year on a hectare of face.
HAS_RATE_OF = {"rock": "cut", "outcrop": "natural", "gully": "natural"}  # As in gis_risk/settings/processes.py.
# The record has the volume of a whole fall. That its largest block is about a tenth of this is our own assumption.
BLOCKS_M3 = {0.5: 0.02, 2: 0.1, 10: 0.4, np.inf: 2.5}
COROMINAS_DEG = 58.0  # The reach angle of a fall of 1 m³ (Corominas 1996, second-hand).
NO_TERRAIN = {"near_relief": 0, "wide_relief": 0, "bends": 0, "unseen": 1}
WIDE_PRIOR_SD = 10.0
# The roads have no counts, so these are made up. They bear on the deaths and on nothing that is fitted.
TRAFFIC = {"Main": {"traffic": {"aadt": 10_000}}, "Secondary": {"traffic": {"aadt": 2000}}}


@dataclass
class Run:
    """Hong Kong on one DEM."""

    result: gis_risk.Result
    incidents_file: Path

    def __post_init__(self):
        self.roads = skill.Roads(self.result.segments, self.result.survey, self.result.settings)

    def model(self, constants, knows_opening=False):
        kinds = {}
        for name, kind in constants["kinds"].items():
            sizes = [{"volume_m3": volume_m3, "share": share} for volume_m3, share in kind["sizes"]]
            kinds[name] = {"hazard": {"f_per_face_ha": kind["f_per_face_ha"], "sizes": sizes}}
        for name, other in HAS_RATE_OF.items():
            kinds[name] = {"hazard": {"f_per_face_ha": constants["kinds"][other]["f_per_face_ha"]}}
        blocks = constants["rockfall"]
        for name in ("rock", "outcrop"):
            kinds[name]["hazard"]["sizes"] = [
                {"volume_m3": volume, "share": share} for volume, share in blocks["sizes"]
            ]
            kinds[name]["runout"] = {"intercept": blocks["intercept"], "sigma": blocks["sigma"]}
        tables = {name: constants[name] for name in ("runout", "terrain", "road_loss")}
        settings = Settings(basis="records", kinds=kinds, road_classes=TRAFFIC, **tables)
        survey = replace(self.result.survey, shaped_by=shaping_of(settings))  # The limits by volume end no path.
        if not knows_opening:
            survey = replace(survey, roads=survey.roads.assign(opened_year=np.nan))
        return expand(survey, settings)

    def record(self, years):
        survey, settings = self.result.survey, Settings(incidents={"years": years})
        return read_record(self.incidents_file, reading_from(settings.incidents, survey.crs), survey, settings)

    def placed(self, record):
        """The record with only its incidents that are near a segment, and the row of each one's segment."""
        return self.roads.placed(record, stand_ins=pd.Series(dtype=int))

    def f_reach(self, model, factor=None):
        """Of each segment, with any `factor` on each slope."""
        f_reach = reach_on_segments(model, arrivals_of(model).p_reach, self.roads)
        return f_reach.sum(axis=1) if factor is None else f_reach @ factor


def run_on(folder, cell_m, keep):
    kept = keep and keep / f"hong_kong_{cell_m}m.gpkg"
    if kept and kept.exists():
        result = gis_risk.read_result(kept)
    else:
        settings = {"columns": {"road_class": "Class", "opened_year": "AppearYear"}}
        dem = folder / f"hong_kong/dem_{cell_m}m.tif"
        result = gis_risk.assess(folder / "lantau/roads.zip", None, dem, settings=settings)
        if kept:
            result.write(kept)
    return Run(result, folder / "hong_kong/road_incidents_1984_1999.csv")


def distance_law(folder):
    """Least squares of log10 of the run in plan on log10 of the volume."""
    slides = pd.read_csv(folder / "runout/swiss_slides.csv").dropna(subset=["volume_m3", "runout_m", "reach_deg"])
    in_plan = np.where(slides.source == "bern", np.cos(np.radians(slides.reach_deg)), 1)  # Bern's is along the slope.
    log_volume, log_run = np.log10(slides.volume_m3), np.log10(slides.runout_m * in_plan)
    exponent, intercept = np.polyfit(log_volume, log_run, 1)
    sigma = np.std(log_run - exponent * log_volume - intercept, ddof=2)
    print(f"The run of {len(slides)} Swiss slides")
    return {"distance_exponent": exponent, "distance_intercept": intercept, "distance_sigma": sigma}


def block_reach(folder):
    """Three test slopes and one published law count alike. The spread is that between them and within a slope."""
    tests = pd.read_csv(folder / "runout/rockfall_tests.csv")
    by_site = np.log10(tests.L_m / tests.H_m).groupby(tests.site)
    means = np.append(by_site.mean(), -np.log10(np.tan(np.radians(COROMINAS_DEG))))
    print(f"The reach of {len(tests)} released blocks")
    return {"intercept": means.mean(), "sigma": np.sqrt(means.var() + by_site.var().mean())}


def block_sizes(incidents):
    """A block's reach doesn't depend on its size, so the shares that arrive are those that fall."""
    volume_m3 = incidents.volume_m3[incidents["kind"] == "rock"].dropna()
    shares = np.bincount(np.searchsorted(list(BLOCKS_M3), volume_m3), minlength=len(BLOCKS_M3)) / len(volume_m3)
    return [(size, share) for size, share in zip(BLOCKS_M3.values(), shares, strict=True) if share]


def arrivals_by_size(run, start):
    """[size, kind]: arrivals if every failure were of that size. Small ones reach a road less often."""
    rows = []
    for volume_m3 in SIZES_M3.values():
        model = run.model(start | {"kinds": {k: {"f_per_face_ha": 1, "sizes": [(volume_m3, 1)]} for k in FIRST_GUESS}})
        kind = model.slopes["kind"].to_numpy()[model.hits.slope]
        rows.append(pd.Series(arrivals_of(model).f_arrives).groupby(kind).sum())
    return pd.DataFrame(rows)


def sizes(incidents, by_size):
    """The shares of failures that give each kind's recorded shares of arrivals."""
    kinds = {}
    for name, rate in FIRST_GUESS.items():
        volume_m3 = incidents.volume_m3[incidents["kind"] == name].dropna()
        failures = np.bincount(np.searchsorted(list(SIZES_M3), volume_m3), minlength=len(SIZES_M3)) / by_size[name]
        shares = zip(SIZES_M3.values(), failures / failures.sum(), strict=True)
        kinds[name] = {"f_per_face_ha": rate, "sizes": [(volume_m3, share) for volume_m3, share in shares if share]}
    return kinds


def fitted_traits(model, f_arrives):
    """By name, the values of each trait that gets a constant. A kind with another's rate counts as that other."""
    kind = model.slopes["kind"].replace(HAS_RATE_OF)
    of_kinds = {f"kind.{name}": (kind == name).to_numpy(float) for name in FIRST_GUESS}
    return of_kinds | {one.name: one.values for one in traits_of(model, f_arrives, []) if one.name in NO_TERRAIN}


def derive(runs, start, by_size, years, is_kept=lambda xy: np.ones(len(xy), bool)):
    """The rates, sizes and terrain, from these years and places alone. It is one fit for all three DEMs."""
    used = runs[0].record(years).used
    table = pd.read_csv(runs[0].incidents_file).loc[used.index[is_kept(used[["x", "y"]].to_numpy())]]
    guess = start | {"kinds": sizes(table, by_size), "terrain": NO_TERRAIN}
    guess["rockfall"] = start["rockfall"] | {"sizes": block_sizes(table)}

    causes, expected, values = [], [], []
    for run in runs:
        model = run.model(guess, knows_opening=True)
        f_arrives = arrivals_of(model).f_arrives
        evidence = evidence_of(model, f_arrives, run.record(years))
        traits = fitted_traits(model, f_arrives)
        causes.append(evidence.causes[is_kept(evidence.record.used[["x", "y"]].to_numpy())])
        expected.append(evidence.expected.sum(axis=1) * is_kept(evidence.xy))
        values.append(np.column_stack(list(traits.values())))
    stacked = sparse.csr_array(sparse.block_diag(causes)), np.concatenate(expected), np.vstack(values)
    found = regress(*stacked, np.full(len(traits), WIDE_PRIOR_SD))
    found = dict(zip(traits, found, strict=True))

    for name, kind in guess["kinds"].items():
        kind["f_per_face_ha"] *= np.exp(found.pop(f"kind.{name}"))
    return guess | {"terrain": found | {"unseen": np.exp(found["unseen"])}}


def process_of_hit(model):
    return model.survey.scars.process.to_numpy()[model.hits.scar]


def blocked_share(model, process):
    """Of this process's arrivals, those that block a lane or more."""
    events, hits, is_ours = as_arrays(model.events), as_arrays(model.hits), process_of_hit(model) == process
    p_blocked = pricing.blocking_chances(hits, events, model.groups)["p_blocked"] * is_ours
    f_blocked = runout.arrivals(events["f_event"], hits["event"], p_blocked).sum()
    return f_blocked / arrivals_of(model).f_arrives[is_ours].sum()


def with_lanes_fitted(run, constants, process, kinds, table, key):
    """Fit one constant, so that this process blocks a lane as often as the record's incidents of these kinds."""
    incidents = pd.read_csv(run.incidents_file)
    recorded = (incidents.lanes_closed[incidents["kind"].isin(kinds)] >= 1).mean()

    def with_value(value):
        return constants | {table: constants[table] | {key: value}}

    best = brentq(lambda value: blocked_share(run.model(with_value(value)), process) - recorded, 0.3, 8, xtol=0.01)
    print(f"{recorded:.0%} of the recorded incidents of {' and '.join(kinds)} slopes closed a lane")
    return with_value(best)


def fills_in_top_fifth(run, model):
    """Ranked by road loss alone."""
    p_reach = arrivals_of(model).p_reach * (process_of_hit(model) == "road_loss")
    f_reach = reach_on_segments(model, p_reach, run.roads).sum(axis=1)
    record = run.record(ALL_YEARS)
    record = record.without(record.used.index[record.used.word != "fill"], "of other kinds")
    record, row = run.placed(record)
    return f"{len(row)} fills, in sample: {top_fifth(run, f_reach, record, row)}"


def top_fifth(run, f_reach, record, row):
    facts = skill.skill(run.roads, record, row, run.roads.by_arrivals(f_reach)[row], 0)
    low, high = facts["top_fifth_90"]
    return f"{facts['top_fifth']:.1%} ({low:.0%}-{high:.0%}; steepness {facts['top_fifth_by_steepness']:.0%})"


def score_with_no_records(runs, start, by_size):
    """Each fifth of the territory is ranked by constants from the other four."""
    f_reach = [np.zeros(len(run.roads.segments)) for run in runs]
    plane = runs[0].record(ALL_YEARS).plane
    parts = [part_of_place(run.roads.segments.centroid.to_crs(plane).get_coordinates().to_numpy()) for run in runs]
    for left_out in np.unique(parts[0]):
        constants = derive(runs, start, by_size, ALL_YEARS, lambda xy, part=left_out: part_of_place(xy) != part)
        for run, part, values in zip(runs, parts, f_reach, strict=True):
            values[part == left_out] = run.f_reach(run.model(constants))[part == left_out]
    for cell_m, run, values in zip(CELLS_M, runs, f_reach, strict=True):
        record, row = run.placed(run.record(ALL_YEARS))
        print(f"  {cell_m} m, no records, {len(row)} incidents: {top_fifth(run, values, record, row)}")


def score_with_records(runs, start, by_size):
    """Both the constants and the local fit are from the early years, and the late ones are scored."""
    constants = derive(runs, start, by_size, EARLY_YEARS)
    for cell_m, run in zip(CELLS_M, runs, strict=True):
        model = run.model(constants)
        f_arrives = arrivals_of(model).f_arrives
        evidence = evidence_of(model, f_arrives, run.record(EARLY_YEARS))
        factor = fit(evidence, traits_of(model, f_arrives, []), whole_sample(evidence)).factor
        f_reach = run.f_reach(model, factor)
        record, row = run.placed(run.record(LATE_YEARS))
        print(f"  {cell_m} m, fitted on {EARLY_YEARS}, {len(row)} incidents: {top_fifth(run, f_reach, record, row)}")
        print(f"    {evidence.f_arrives @ factor:.0f} a year predicted, {len(row) / len(record.years):.0f} recorded")


def print_totals(runs, constants):
    for cell_m, run in zip(CELLS_M, runs, strict=True):
        model = run.model(constants)
        f_arrives, deaths = arrivals_of(model).f_arrives, evaluate(model, curves=False).expected["pll"].sum()
        print(f"  {cell_m} m: {f_arrives.sum():.0f} arrivals and {deaths:.2f} deaths a year")
        of_slopes = {name: model.slopes[name].to_numpy()[model.hits.slope] for name in ("outline", "kind")}
        for name, of_hit in (of_slopes | {"process": process_of_hit(model)}).items():
            print(f"    by {name}: {(pd.Series(f_arrives).groupby(of_hit).sum() / f_arrives.sum()).round(3).to_dict()}")
        print(f"    {blocked_share(model, 'slide'):.0%} of the slides block a lane; {fills_in_top_fifth(run, model)}")


def rounded(value):
    if isinstance(value, dict):
        return {key: rounded(item) for key, item in value.items()}
    return [rounded(item) for item in value] if isinstance(value, list | tuple) else float(f"{value:.3g}")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--write", action="store_true")
    parser.add_argument("--keep", type=Path)
    options = parser.parse_args()

    runs = [run_on(options.folder, cell_m, options.keep) for cell_m in CELLS_M]
    start = {
        "runout": distance_law(options.folder),
        "terrain": NO_TERRAIN,
        "rockfall": block_reach(options.folder) | {"sizes": [(1, 1)]},
        "road_loss": {"cutback_coefficient": 1},
    }
    # What closes a lane depends on the sizes, and the sizes that fail depend on how far a scarp cuts back.
    for _ in range(2):
        by_size = arrivals_by_size(runs[1], start)
        constants = derive(runs, start, by_size, ALL_YEARS)
        constants = with_lanes_fitted(runs[1], constants, "road_loss", ["fill"], "road_loss", "cutback_coefficient")
        start["road_loss"] = constants["road_loss"]
    constants = rounded(
        with_lanes_fitted(runs[1], constants, "slide", ["cut", "natural"], "runout", "cover_coefficient")
    )
    print(json.dumps(constants))
    if options.write:
        Path(records.__file__).with_name("fitted.json").write_text(json.dumps(constants, indent=1) + "\n")

    print("With those constants, on all of today's roads")
    print_totals(runs, constants)
    print("Incidents in the top fifth of road, out of sample, with the 90% interval")
    score_with_records(runs, start, by_size)
    score_with_no_records(runs, start, by_size)


if __name__ == "__main__":
    main()

"""A fit to recorded landslides as text, JSON and settings."""

from typing import Any

import tomlkit

from gis_risk.errors import count, listing
from gis_risk.present.text import figure, plain, table
from gis_risk.studies.fit_incidents.fit import IncidentFit

_TIES = {"slope": "by its outline", "path": "by its debris path", "road": "by its stretch of road"}
_RATES = {"f_per_face_ha": "a year on a hectare of face", "f_failure": "a year on one slide's worth of ground"}
_SLOPE_COLUMNS = ["slope_id", "n_incidents", "n_expected", "f_prior", "f_failure"]
_SLOPES_SHOWN = 5


def as_json(fit: IncidentFit) -> dict[str, Any]:
    tied, left_out = fit.incidents[fit.incidents.slope >= 0], fit.incidents[fit.incidents.slope < 0]
    failed = fit.slopes[fit.slopes.n_incidents > 0].sort_values("n_incidents", ascending=False, kind="stable")
    return {
        "years": [fit.records.first_year, fit.records.last_year],
        "incidents": len(fit.incidents),
        "tied": tied[["row", "tied_by"]].assign(slope_id=fit.slopes.slope_id.to_numpy()[tied.slope]).to_dict("records"),
        "left_out": {reason: rows.tolist() for reason, rows in left_out.groupby("left_out").row},
        "kinds": fit.kinds,
        "settings": fit.settings,
        "spread": fit.spread,
        "slopes": failed[_SLOPE_COLUMNS].to_dict("records"),
        "warnings": fit.warnings,
    }


def as_toml(fit: IncidentFit) -> str:
    used, years = (fit.incidents.slope >= 0).sum(), f"{fit.records.first_year}-{fit.records.last_year}"
    tables = {f"kinds.{tomlkit.key(name).as_string()}.": own for name, own in fit.settings.get("kinds", {}).items()}
    lines = [f"# Fitted by gis-risk fit incidents to {count(used, 'landslide')} of {years}."]
    for prefix, own in (({"": fit.settings} if "hazard" in fit.settings else {}) | tables).items():
        lines += ["", f"[{prefix}hazard]", *(f"{key} = {own['hazard'][key]}" for key in _RATES if key in own["hazard"])]
        sizes = [
            f"  {{ volume_m3 = {size['volume_m3']}, share = {size['share']} }}," for size in own["hazard"]["sizes"]
        ]
        lines += ["sizes = [", *sizes, "]"] if sizes else ["sizes = []"]
    return "\n".join([*lines, ""])


def as_text(fit: IncidentFit) -> str:
    facts, ties = as_json(fit), fit.incidents.tied_by.value_counts()
    fates = [[f"{ties[way]:,}", f"tied to a slope {words}"] for way, words in _TIES.items() if way in ties]
    fates += [[f"{len(rows):,}", f"left out, {why}: rows {listing(rows)}"] for why, rows in facts["left_out"].items()]
    lines = [f"{count(len(fit.incidents), 'incident')}, over {count(fit.records.years, 'year')}:", *table(fates, "><")]
    lines += ["", "Events a year, recorded and predicted:", *_kind_lines(fit), ""]
    for kind, hazard in fit.hazards.items():
        rate = next(f"{figure(hazard[key])} failures {unit}" for key, unit in _RATES.items() if key in hazard)
        sizes = ", ".join(f"{size['volume_m3']:g} m³ {size['share']:.0%}" for size in hazard["sizes"])
        lines.append(plain(f"{kind or 'no kind'}: {rate}. Sizes: {sizes or 'the whole scar'}."))
    if fit.spread:
        rows = [[row["slope_id"], *(figure(row[name]) for name in _SLOPE_COLUMNS[1:])] for row in facts["slopes"]]
        lines += ["", f"Slopes differ from their kind with a spread of {fit.spread:.2f}. Those with most incidents:"]
        lines += table([_SLOPE_COLUMNS, *rows[:_SLOPES_SHOWN]], "<>>>>")
    else:
        lines += ["", "The spread is 0, so no slope's own record moves it. Give --spread to let it."]
    return "\n".join([*lines, "", *(f"Warning: {plain(warning)}" for warning in fit.warnings)])


def _kind_lines(fit: IncidentFit) -> list[str]:
    header = ["kind", "slopes", "incidents", "recorded", "90% interval", "before", "kinds fitted", "slopes updated"]
    rows = [
        [
            row["kind"] or "no kind",
            *(figure(row[name]) for name in ("slopes", "incidents", "recorded")),
            " to ".join(map(figure, row["recorded_90"])),
            *(figure(row[f"predicted_{stage}"]) for stage in ("before", "fitted", "updated")),
        ]
        for row in fit.kinds
    ]
    return table([header, *rows], "<>>>>>>>")

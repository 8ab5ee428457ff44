"""Write settings.md and columns.md from the code. A test fails when either is out of date."""

import inspect
from pathlib import Path

from gis_risk.io.catalogue import LAYERS, MONEY, RISK
from gis_risk.io.columns import COLUMNS
from gis_risk.settings.model import Settings, built_in_kinds, for_kind
from gis_risk.settings.records import ROAD_CLASSES, TABLES
from gis_risk.settings.template import NAMED, as_toml, choices, tables

_MADE_BY = "<!-- Made by docs/make_reference.py. Edit the code, and run that. -->"


def _table(heading: list[str], rows: list[list[str]]) -> list[str]:
    return ["| " + " | ".join(row) + " |" for row in (heading, ["---"] * len(heading), *rows)] + [""]


def settings_page() -> str:
    lines = [
        _MADE_BY,
        "# Settings and input columns",
        "",
        "Give settings in a TOML file (`--config`), one at a time (`--set hazard.f_failure=0.002`), or in Python",
        '(`Settings(hazard={"f_failure": 0.002})`). `gis-risk init` writes a file with all of them. Input columns are',
        "listed under [`[columns]`](#columns); all are optional, and an empty cell counts as a missing column.",
        "",
        f"`basis` stands above every table. {Settings.model_fields['basis'].description}",
        "The defaults in these tables are those of the papers basis.",
        "[The last section](#built-in-values-of-each-basis) has those that differ.",
        "",
    ]
    for name, table in tables().items():
        rows, long_defaults = [], []
        for key, field in table.model_fields.items():
            default = "required" if field.is_required() else "" if field.default is None else as_toml(field.default)
            if "\n" in default:
                long_defaults += ["```toml", f"{key} = {default}", "```", ""]
                default = "see below"
            rows.append([f"`{key}`", default, choices(field), " ".join((field.description or "").split())])
        heading = ["Key", "Default", "Allowed", "Meaning"]
        used = [i for i in range(len(heading)) if any(row[i] for row in rows)]
        lines += [f"## [{name}]", "", inspect.getdoc(table) or "", ""]
        lines += [*_table([heading[i] for i in used], [[row[i] for i in used] for row in rows]), *long_defaults]
    for name, (about, example) in NAMED.items():
        lines += [f"## [{name}]", "", about, "", "```toml", example, "```", ""]
    return "\n".join([*lines, *_of_each_basis()])


def _of_each_basis() -> list[str]:
    lines = [
        "## Built-in values of each basis",
        "",
        "Whatever you give, for all or for a kind or class, wins over these.",
        "",
    ]
    lines += ["On the papers basis:", "", "```toml", *_kinds(Settings()), "```", ""]
    records = Settings(basis="records")
    lines += ["On the records basis:", "", "```toml"]
    for name, table in TABLES.items():
        lines += [f"[{name}]", *(f"{key} = {as_toml(getattr(getattr(records, name), key))}" for key in table)]
    lines += [*_kinds(records), "```", ""]
    rows = [
        [name, f"{one['traffic']['aadt']:,}", str(one["traffic"]["speed_kmh"])] for name, one in ROAD_CLASSES.items()
    ]
    return [*lines, *_table(["Class of road", "Vehicles a day", "km/h"], rows)]


def _kinds(settings: Settings) -> list[str]:
    lines = []
    for kind in built_in_kinds(settings):
        hazard = for_kind(settings, kind).hazard
        lines += [
            f"[kinds.{kind}.hazard]",
            f"f_per_face_ha = {hazard.f_per_face_ha}",
            f"sizes = {as_toml(hazard.sizes)}",
        ]
    return lines


def columns_page() -> str:
    def listed(names: list[str]) -> list[str]:
        rows = [[f"`{name}`", COLUMNS[name].unit, COLUMNS[name].meaning] for name in names]
        return _table(["Column", "Unit", "Meaning"], rows)

    risk = [*RISK.split(), *MONEY.split()]
    lines = [
        _MADE_BY,
        "# Output layers and columns",
        "",
        "A result is one GeoPackage, in the roads' CRS. Lengths and areas are ground metres in any CRS. `f_…` is a",
        "frequency a year, and `p_reach` a chance given a failure. An empty risk is unknown, or `left_out`;",
        "0 means none.",
        "",
        "## Risk columns",
        "",
        "Segments, slopes and impacts all have these, the losses only with `[economy]`.",
        "The sums over the three layers are equal for "
        + ", ".join(f"`{name}`" for name in risk if COLUMNS[name].adds_up)
        + ".",
        "",
        *listed(risk),
    ]
    for layer, entry in LAYERS.items():
        names = entry.columns
        own = [name for name in names if name not in risk or not set(risk) <= set(names)]
        lines += [f"## risk_{layer}", "", entry.about, "", *listed(own)]
    return "\n".join(lines)


PAGES = {"settings.md": settings_page, "columns.md": columns_page}

if __name__ == "__main__":
    for name, page in PAGES.items():
        (Path(__file__).parent / name).write_text(page(), encoding="utf-8")

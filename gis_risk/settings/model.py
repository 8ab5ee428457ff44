"""The whole settings model: loading it, changing it, and saying clearly what is wrong with it."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from copy import deepcopy
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Self, get_args

from pydantic import BaseModel, Field, ValidationError, model_validator

from gis_risk.decoding import decode
from gis_risk.errors import InputError, closest, suggestion
from gis_risk.settings import records
from gis_risk.settings.base import Basis, Number, Section
from gis_risk.settings.congestion import Congestion
from gis_risk.settings.economy import Economy
from gis_risk.settings.editions import EDITION, earlier_tables, kinds_of_edition
from gis_risk.settings.hazard import Hazard, Terrain
from gis_risk.settings.incidents import Incidents
from gis_risk.settings.inputs import Columns, CountColumns, DemOptions, Input, PostOptions, Roads, Slopes
from gis_risk.settings.kinds import RECORDS_KINDS, Kind, RoadClass, kind_meant
from gis_risk.settings.outputs import Hotspots, Ranking, Segments
from gis_risk.settings.precedence import general_for, layered, own_prices_of_rebuilding, put
from gis_risk.settings.processes import KIND_OF_PROCESS, ProcessTables
from gis_risk.settings.risk import Consequence, Criteria, Encounter, Runout, Site, Volume
from gis_risk.settings.storm import Storm
from gis_risk.settings.terrain import Finding, Paths, Register, Scar
from gis_risk.settings.traffic import Traffic
from gis_risk.settings.uncertainty import Uncertainty

Defaults = dict[type[BaseModel], dict[str, Any]]  # For each table, the values that stand for those not given.
_MOST_PROBLEMS = 3  # That one message tells of.
_OF_THE_WHOLE = ("ranking", "economy")  # The tables that `Settings` itself checks against each other.


class Settings(ProcessTables):
    """Every setting of a run. Build it from tables, `Settings(hazard={"f_failure": 0.002})`, or with `load`."""

    basis: Basis | None = None
    """records is a best estimate, and papers an upper bound. Else records for found slopes, and papers for others."""
    hazard: Hazard = Hazard()
    traffic: Traffic = Traffic()
    consequence: Consequence = Consequence()
    incidents: Incidents = Incidents()
    segments: Segments = Segments()
    ranking: Ranking = Ranking()
    hotspots: Hotspots = Hotspots()
    columns: Columns = Columns()
    counts: CountColumns = CountColumns()
    input: Input = Input()
    dem: DemOptions = DemOptions()
    roads: Roads = Roads()
    slopes: Slopes = Slopes()
    posts: PostOptions = PostOptions()
    scar: Scar = Scar()
    terrain: Terrain = Terrain()
    paths: Paths = Paths()
    volume: Volume = Volume()
    runout: Runout = Runout()
    encounter: Encounter = Encounter()
    criteria: Criteria = Criteria()
    finding: Finding = Finding()
    slope_register: Register = Register()
    ratings: dict[str, dict[str, Annotated[Number, Field(ge=0, le=1e6)]]] = {}
    kinds: dict[str, Kind] = {}
    road_classes: dict[str, RoadClass] = {}
    economy: Economy | None = None
    congestion: Congestion = Congestion()
    storm: Storm = Storm()
    uncertainty: Uncertainty | None = None
    site: Site | None = None

    _edition: int = EDITION  # Whose defaults stand for what wasn't given.
    _basis: Basis = "papers"  # Likewise. It is `basis`, if that is given.
    _process: str = "slide"  # In the settings for one kind: how it harms a road.

    @model_validator(mode="after")
    def _has_prices(self) -> Self:
        if self.ranking.by == "loss_total" and self.economy is None:
            raise ValueError('ranking.by = "loss_total" needs an [economy] table')
        return self

    def __init__(self, /, **tables: Any) -> None:
        _fill(self, tables, EDITION, "papers")

    @classmethod
    def load(cls, path: str | PathLike[str] | None = None, changes: Iterable[str] = ()) -> Self:
        """Read a TOML file, if one is given, then apply changes written as `table.key=value`."""
        changes = list(changes)
        tables = changed(_read_toml(Path(path)) if path is not None else {}, changes)
        try:
            return cls(**tables)
        except InputError as error:
            sources = [] if path is None else [str(path)]
            sources += [f"--set {change}" for change in _changes_to_blame(tables, changes)]
            raise InputError(f"{', '.join(sources)}: {error}" if sources else str(error)) from None


def _changes_to_blame(tables: Mapping[str, Any], changes: list[str]) -> list[str]:
    """Those that were made to a table which has a problem."""
    at_fault: set[str] = set()
    for problem in problems_of(tables)[:_MOST_PROBLEMS]:
        at_fault.update(problem["loc"][:1] or _OF_THE_WHOLE)
    return [change for change in changes if re.split(r"[.=]", change)[0].strip() in at_fault]


def in_edition(tables: Mapping[str, Any], edition: int, basis: Basis = "papers") -> Settings:
    """These tables, with that edition's defaults for all that they leave out. A `basis` among them wins."""
    settings = Settings.__new__(Settings)
    _fill(settings, tables, edition, basis)
    return settings


def rebuilt(settings: Settings, tables: Mapping[str, Any]) -> Settings:
    """Other tables, in the edition and on the basis of these settings. `Settings(**tables)` would lose both."""
    other = in_edition(tables, edition_of(settings), basis_of(settings))
    other._process = process_of(settings)
    return other


def defaulting_to(settings: Settings, basis: Basis) -> Settings:
    """The same settings on this basis, unless they name their own."""
    return settings if basis == basis_of(settings) else in_edition(given(settings), edition_of(settings), basis)


def edition_of(settings: Settings) -> int:
    return settings._edition


def basis_of(settings: Settings) -> Basis:
    return settings._basis


def process_of(of_kind: Settings) -> str:
    return of_kind._process


def built_in_name(settings: Settings, kind: object) -> str | None:
    """The built-in kind whose values this kind has, if any: by the process that it sets, or else by its name."""
    key = name_of(kind)
    as_spelt = key if key in built_in_kinds(settings) else None
    by_name = kind_meant(key) if basis_of(settings) == "records" else as_spelt
    process = layered(*_tables_named(settings.kinds, by_name, key)).get("process")
    if process is None or (by_name and built_in_kinds(settings)[by_name].get("process", "slide") == process):
        return by_name
    return KIND_OF_PROCESS.get(process)


def process_missed(settings: Settings, kind: object) -> str | None:
    """On the papers basis: the process that a kind's name stands for, if it is taken as a slide for want of one."""
    key = name_of(kind)
    if basis_of(settings) == "records" or "process" in layered(*_tables_named(settings.kinds, key)):
        return None
    return RECORDS_KINDS.get(kind_meant(key) or "", {}).get("process")


def stays_a_slide(settings: Settings, kind: object) -> bool:
    """For a kind that isn't built in. The user's own values were meant for a slide, whatever its shape suggests."""
    key = name_of(kind)
    return bool(_tables_named(settings.kinds, kind_meant(key), key)) or not left_at_default(settings)["frequency"]


def built_in_kinds(settings: Settings) -> dict[str, dict[str, Any]]:
    return RECORDS_KINDS if basis_of(settings) == "records" else kinds_of_edition(edition_of(settings))


def _fill(settings: Settings, tables: Mapping[str, Any], edition: int, basis: Basis) -> None:
    try:
        _validate(settings, tables, edition, basis)
    except ValidationError as error:
        raise InputError(" ".join(explain(problem) for problem in error.errors()[:_MOST_PROBLEMS])) from None


def problems_of(tables: Mapping[str, Any]) -> list[Any]:
    """All that is wrong with these tables, as pydantic lists it."""
    try:
        _validate(Settings.__new__(Settings), tables, EDITION, "papers")
    except ValidationError as error:
        return error.errors()
    return []


def _validate(settings: Settings, tables: Mapping[str, Any], edition: int, basis: Basis) -> None:
    if tables.get("basis") in get_args(Basis):
        basis = tables["basis"]
    defaults = _defaults(edition, basis)
    Settings.__pydantic_validator__.validate_python(dict(tables), self_instance=settings, context=defaults)
    settings._edition = edition
    settings._basis = basis


@cache
def _defaults(edition: int, basis: Basis) -> Defaults:
    """Those that differ from the fields' own."""
    defaults: Defaults = {Settings: {}}
    for name, values in layered(earlier_tables(edition), records.TABLES if basis == "records" else {}).items():
        field = Settings.model_fields[name]
        table = table_inside(field.annotation)
        assert table is not None
        defaults[table] = dict(table.model_validate(values))
        if field.default is not None:  # A table that is off unless it is given stays off.
            defaults[Settings][name] = table.model_validate({}, context=defaults)
    return defaults


def as_settings(settings: Settings | Mapping[str, Any] | str | PathLike[str] | None) -> Settings:
    """Settings from any of the forms that the API takes."""
    if isinstance(settings, Settings):
        return settings
    return Settings(**settings) if isinstance(settings, Mapping) else Settings.load(settings)


def as_tables(settings: Settings | Mapping[str, Any] | str | PathLike[str] | None) -> dict[str, Any]:
    """The same, unchecked, since some settings are valid only beside those of a previous result."""
    if isinstance(settings, Settings):
        return given(settings)
    if isinstance(settings, Mapping):
        return {name: given(table) if isinstance(table, Section) else table for name, table in settings.items()}
    return {} if settings is None else _read_toml(Path(settings))


def given(settings: Section) -> dict[str, Any]:
    """Only what the user set. What was left at its default is reported as assumed, so the difference must be kept."""
    return settings.model_dump(mode="json", exclude_unset=True, exclude_none=True)


def for_kind(settings: Settings, kind: str | None, built_in: bool = True, like: str | None = None) -> Settings:
    """The settings for one kind of slope. What the user gave, for the kind or for all, wins over what is built in.

    A kind that isn't built in has the built-in values of the kind that it is `like`.
    """
    key, name = name_of(kind), built_in_name(settings, kind)
    # The papers basis has the other processes' kinds too, but only for a kind that sets a process.
    values = dict((RECORDS_KINDS | built_in_kinds(settings)).get(name or name_of(like), {}))
    process = values.pop("process", "slide")
    meant = kind_meant(key) if basis_of(settings) == "records" else None
    own = layered(*_tables_named(settings.kinds, meant, key))
    own.pop("process", None)
    if not own and not values:
        return settings

    of_rebuilding = own_prices_of_rebuilding(own) if process == "road_loss" else {}
    general = general_for(process, given(settings))
    of_kind = rebuilt(settings, layered(values if built_in else {}, general, of_rebuilding, own))
    of_kind._process = process
    return of_kind


def for_road_class(settings: Settings, road_class: str | None, built_in: bool = True) -> Settings:
    """A link road with no settings of its own has those of its class."""
    key = name_of(road_class)
    main_key = key.removesuffix("_link")
    key = key if key in map(name_of, settings.road_classes) else main_key
    as_given = _specialised(settings, {}, settings.road_classes, key)
    # Periods hold both a flow and a speed, so with them nothing built in is needed.
    if not built_in or basis_of(settings) != "records" or "periods" in as_given.traffic.model_fields_set:
        return as_given
    return _specialised(settings, records.ROAD_CLASSES.get(main_key, {}), settings.road_classes, key)


def name_of(name: object) -> str:
    """Kinds and classes match in any letter case. "" stands for none."""
    return name.strip().casefold() if isinstance(name, str) else ""


def _specialised(settings: Settings, built_in: dict[str, Any], named: Mapping[str, Section], key: str) -> Settings:
    specific = _tables_named(named, key)
    if not specific and not built_in:
        return settings
    return rebuilt(settings, layered(built_in, given(settings), *specific))


def _tables_named(named: Mapping[str, Section], *keys: str | None) -> list[dict[str, Any]]:
    """In the order of the keys, so that those of the last win."""
    return [given(tables) for key in keys if key for name, tables in named.items() if name_of(name) == key]


def left_at_default(settings: Settings) -> dict[str, bool]:
    """Whether the settings leave each input that decides a class at its built-in value, or at Hong Kong's."""
    hazard, consequence = settings.hazard, settings.consequence
    has_both_chances = {"vulnerability_hit", "vulnerability_collide"} <= consequence.model_fields_set
    has_rate = {"f_failure", "p_failure_by_class"} & hazard.model_fields_set or hazard.f_per_face_ha is not None
    return {
        "frequency": not has_rate or hazard.rate_climate == "hong_kong",
        "traffic": "periods" not in settings.traffic.model_fields_set and settings.traffic.aadt is None,
        "occupancy": "fleet" not in settings.traffic.model_fields_set,
        "vulnerability": not has_both_chances and consequence.casualties is None,
    }


def table_inside(annotation: Any) -> type[BaseModel] | None:
    """The model behind an annotation such as `Site | None` or `tuple[Period, ...]`."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next((table for inner in get_args(annotation) if (table := table_inside(inner))), None)


def read_text(path: Path) -> str:
    """The text of a settings file, which is sound TOML."""
    try:
        text = decode(path.read_bytes()).text
        tomllib.loads(text)
    except OSError as error:
        raise InputError(f"{path}: can't read the settings file ({error.strerror}). Check the path.") from None
    except UnicodeError:
        raise InputError(f"{path}: the settings file is not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}. `gis-risk init` writes a file to start from.") from None
    return text


def _read_toml(path: Path) -> dict[str, Any]:
    tables = tomllib.loads(read_text(path))
    # A file that the settings name is sought beside them.
    hazard = tables.get("hazard")
    if isinstance(hazard, dict) and isinstance(hazard.get("susceptibility"), str):
        hazard["susceptibility"] = str(path.parent / hazard["susceptibility"])
    return tables


def changed(tables: dict[str, Any], changes: Iterable[str]) -> dict[str, Any]:
    """A copy of the tables, with changes written as `table.key=value`."""
    tables = deepcopy(tables)
    for change in changes:
        _apply(tables, change)
    return tables


def _apply(tables: dict[str, Any], change: str) -> None:
    name, equals, text = (part.strip() for part in change.partition("="))
    if not equals or not name:
        raise InputError(f"--set {change}: write it as KEY=VALUE, such as hazard.f_failure=0.002.")
    *parents, key = name.split(".")
    for parent in parents:
        tables = tables.setdefault(parent, {})
        if not isinstance(tables, dict):
            raise InputError(f"--set {change}: {parent} is not a table. Set the whole of {parent} instead.")
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        value = text  # A bare word, as in dem.z_unit=ft.
    # A column may be called 2024.
    value = text if parents in (["columns"], ["counts"], ["input"]) and not isinstance(value, str) else value
    put(tables, parents[-1] if parents else "", key, value)


def explain(problem: Mapping[str, Any]) -> str:
    place = problem["loc"]
    name = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place).lstrip(".")
    if problem["type"] == "extra_forbidden":
        return f"{name} is not a setting. {_nearest_setting(place)}"
    if problem["type"] == "missing":
        return f"{name} is missing; add it."
    if problem["type"] == "value_error":
        return f"{name or 'settings'}: {problem['ctx']['error']}."
    expected = {"model_type": "should be a table", "tuple_type": "should be a list"}.get(problem["type"])
    expected = expected or re.sub(r"^(Input|Tuple|String) ", "", problem["msg"])
    return f"{name} is {repr(problem['input'])[:60]}, but {expected}."


def _nearest_setting(place: tuple[str | int, ...]) -> str:
    key = str(place[-1])
    table: type[BaseModel] = Settings
    parents = list(place[:-1])
    if place[0] in ("kinds", "road_classes"):
        del parents[1:2]  # The user's own name for the kind or class.
    for part in parents:
        if part in table.model_fields:
            table = table_inside(table.model_fields[str(part)].annotation) or table
    if closest(key, table.model_fields) is None:
        # The right key under the wrong table is as common as a misspelling.
        for name, field in Settings.model_fields.items():
            if (other := table_inside(field.annotation)) and key in other.model_fields:
                return f"Did you mean {name}.{key}?"
    return suggestion(key, table.model_fields)

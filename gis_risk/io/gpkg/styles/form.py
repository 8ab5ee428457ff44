"""A layer's attribute form. Our columns are in tabs, rounded and locked. The user's own can be typed in."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

from gis_risk.io.catalogue import LAYERS, MONEY, RISK, WITH_UNCERTAINTY
from gis_risk.io.columns import COLUMNS
from gis_risk.io.gpkg.styles.elements import child
from gis_risk.io.gpkg.styles.shown import shown
from gis_risk.io.inputs.fed_back import TYPEABLE

_FIRST_TAB, _USERS_TAB = "Summary", "Your fields"
_MOST_ON_ONE_TAB = 18  # Of a layer that has only a few columns.
# A column that no tab lists is on the first.
_TABS = {
    "Place": "route branch from_m to_m chainage_m chainage_source side road_id length_m lon lat n_segments "
    "road_width_m width_source road_above",
    "Ground": "outline inferred_height_m area_m2 face_m2 height_m l_ch_m min_mobility scar_m2 volume_m3 slide_width_m "
    "barrier_kj",
    "Frequency": "f_failure failure_source failure_factor rating_factor terrain_factor learned_factor n_recorded "
    "reach_factor p_reach",
    "Risk": RISK,
    "Ranges": " ".join(WITH_UNCERTAINTY),
    "Losses": f"{MONEY} f_closed detour_min isolates",
}
_ALSO_FIRST = ("pll", "f_reach", "loss_total")
_NOT_SHOWN = ("as_run",)


def add_form(root: Element, layer: str, columns: Sequence[str]) -> None:
    ours = [name for name in LAYERS[layer].columns if name in columns]
    users = [name for name in columns if name not in (*ours, "geometry")]
    # These also get a box, which has every digit, since a rounded number would be saved as if it had been typed.
    read_back = [name for name in ours if name in TYPEABLE and layer == "slopes"]
    editable = child(root, "editable")
    for name in ("fid", *ours):
        child(editable, "field", name=name, editable=int(name in read_back))

    child(root, "editorlayout").text = "tablayout"
    form = child(root, "attributeEditorForm")
    for title, names in _tabs([name for name in ours if name not in _NOT_SHOWN]).items():
        tab = _add_tab(form, title)
        for name in names:
            line = child(tab, "attributeEditorTextElement", name=COLUMNS[name].heading, showLabel=1)
            line.text = f"<span>{shown(name)}</span>"
    if read_back:
        _add_boxes(_add_tab(form, "For a new run"), read_back)
    if users:
        _add_boxes(_add_tab(form, _USERS_TAB), users)


def _tabs(ours: list[str]) -> dict[str, list[str]]:
    if len(ours) <= _MOST_ON_ONE_TAB:
        return {_FIRST_TAB: ours}
    tabs = {title: [name for name in names.split() if name in ours] for title, names in _TABS.items()}
    listed = {name for names in tabs.values() for name in names}.difference(_ALSO_FIRST)
    first = [name for name in ours if name not in listed]
    return {_FIRST_TAB: first} | {title: names for title, names in tabs.items() if names}


def _add_tab(form: Element, title: str) -> Element:
    return child(form, "attributeEditorContainer", name=title, type="Tab", groupBox=0, columnCount=1, showLabel=1)


def _add_boxes(tab: Element, names: Sequence[str]) -> None:
    for name in names:
        child(tab, "attributeEditorField", name=name, showLabel=1)

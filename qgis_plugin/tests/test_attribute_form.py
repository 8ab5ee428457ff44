"""The form that QGIS makes from a result's styles."""

import pytest
from gis_risk_qgis.users_fields import UsersFields
from qgis.core import QgsField
from qgis.gui import QgsAttributeForm, QgsGui
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QLabel, QLineEdit, QTabWidget


@pytest.fixture(scope="module", autouse=True)
def widgets(app):
    if not QgsGui.editorWidgetRegistry().factories():
        QgsGui.editorWidgetRegistry().initEditors()


def tabs_of(layer, **values):
    """The texts on each tab, for the worst row with these values in it."""
    feature = next(layer.getFeatures("rank = 1"))
    for name, value in values.items():
        feature[name] = value
    form = QgsAttributeForm(layer, feature)
    tabs = form.findChild(QTabWidget)
    texts = {
        tabs.tabText(place): [one.text() for one in tabs.widget(place).findChildren((QLabel, QLineEdit))]
        for place in range(tabs.count())
    }
    sip.delete(form)
    return texts


def test_a_number_is_rounded_but_neither_a_small_nor_an_unknown_one_to_zero(layers):
    for pll, text in {0.00123456: "0.00123", 4.5678e-12: "4.57e-12", 12345.6: "12,346", 0.0: "0", None: "–"}.items():
        assert f"<span>{text}</span>" in tabs_of(layers["hotspots"], pll=pll)["Summary"]


def test_fields_are_grouped_and_a_name_stays_text(layers):
    tabs = tabs_of(layers["slopes"], slope_id="<b>A&B", height_m=12.3456789)
    assert {"Summary", "Place", "Ground", "Frequency", "Risk", "Losses"} < tabs.keys()
    assert "<span>&lt;b&gt;A&amp;B</span>" in tabs["Summary"]
    assert "<span>12.3</span>" in tabs["Ground"] and "12.3456789" in tabs["For a new run"]


def test_outputs_are_locked_and_inputs_are_not(layers):
    def unlocked(layer):
        return {name for place, name in enumerate(layer.fields().names()) if not layer.editFormConfig().readOnly(place)}

    assert unlocked(layers["segments"]) == unlocked(layers["hotspots"]) == set()
    assert {"kind", "height_m", "f_failure"} < unlocked(layers["slopes"])
    assert not {"pll", "rank", "risk_class", "as_run"} & unlocked(layers["slopes"])


def test_a_field_that_the_user_adds_is_in_the_form(layers):
    watching, hotspots = UsersFields(), layers["hotspots"]
    hotspots.startEditing()
    for name in ("seen_by", "remarks"):
        hotspots.addAttribute(QgsField(name, hotspots.fields().field("name").type()))
    try:
        assert {"seen_by", "remarks", "wet"} <= set(tabs_of(hotspots, remarks="wet")["Your fields"])
    finally:
        hotspots.rollBack()
        sip.delete(watching)

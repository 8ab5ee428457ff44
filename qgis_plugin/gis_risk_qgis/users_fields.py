"""Put a field that the user adds to a result into its form. A form with tabs shows only the fields that it lists."""

from __future__ import annotations

from qgis.core import Qgis, QgsAttributeEditorContainer, QgsAttributeEditorField, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSlot

from . import results

_TAB = "Your fields"  # As in the styles that a result carries.


class UsersFields(QObject):
    """Qt drops its connections when it is deleted."""

    def __init__(self) -> None:
        super().__init__()
        self._watch(list(QgsProject.instance().mapLayers().values()))
        QgsProject.instance().layersAdded.connect(self._watch)

    def _watch(self, layers: list) -> None:
        for layer in layers:
            if results.origin(layer)[1]:
                layer.attributeAdded.connect(self._add)

    @pyqtSlot(int)
    def _add(self, index: int) -> None:
        add_to_form(self.sender(), index)


def add_to_form(layer: QgsVectorLayer, index: int) -> None:
    form, name = layer.editFormConfig(), layer.fields()[index].name()
    if form.layout() != Qgis.AttributeFormLayout.DragAndDrop:
        return
    root = form.invisibleRootContainer()
    if any(box.name() == name for box in root.findElements(Qgis.AttributeEditorType.Field)):
        return
    tab = next((tab for tab in form.tabs() if tab.name() == _TAB), None)
    if tab is None:
        tab = QgsAttributeEditorContainer(_TAB, root)
        tab.setType(Qgis.AttributeEditorContainerType.Tab)
        root.addChildElement(tab)
    tab.addChildElement(QgsAttributeEditorField(name, index, tab))
    layer.setEditFormConfig(form)

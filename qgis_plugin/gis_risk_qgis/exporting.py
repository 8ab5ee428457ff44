"""Hand the engine vector layers as QGIS shows them, which may differ from what their files hold."""

from __future__ import annotations

import re
from pathlib import Path

from osgeo import gdal
from qgis.core import (
    Qgis,
    QgsFeatureRequest,
    QgsFields,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from .child import Cancelled


def export_features(
    source: QgsProcessingFeatureSource,
    role: str,
    folder: Path,
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback,
) -> Path:
    """A copy that honours the selection, filter, unsaved edits, joins and the CRS assigned in the project."""
    # With one date on every copy, the same features always make the same file.
    gdal.SetThreadLocalConfigOption("OGR_CURRENT_DATE", "2000-01-01T00:00:00.000Z")
    try:
        return _copied(source, role, folder, context, feedback)
    finally:
        gdal.SetThreadLocalConfigOption("OGR_CURRENT_DATE", None)


def _copied(
    source: QgsProcessingFeatureSource,
    role: str,
    folder: Path,
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback,
) -> Path:
    if not source.sourceCrs().isValid():
        raise QgsProcessingException(f"{source.sourceName()}: it has no CRS. Assign one in the layer's properties.")
    # The engine's messages name the file, so it has the layer's name.
    path = folder / role / f"{file_name(source.sourceName())}.gpkg"
    path.parent.mkdir()
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName, options.fileEncoding = "GPKG", role, "UTF-8"
    # With key and geometry under names of our own, the user's `fid` is an ordinary column, and may repeat.
    options.layerOptions = ["FID=gis_risk_key", "GEOMETRY_NAME=gis_risk_shape", "SPATIAL_INDEX=NO"]
    fields = _distinct(source.fields())
    writer = QgsVectorFileWriter.create(
        str(path), fields, Qgis.WkbType.Unknown, source.sourceCrs(), context.transformContext(), options
    )
    # The engine repairs a bad outline or reports it, so Processing must neither skip one nor stop at it.
    unchecked = Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks
    for feature in source.getFeatures(QgsFeatureRequest(), unchecked):
        if feedback.isCanceled():
            raise Cancelled("Cancelled.")
        if QgsWkbTypes.isCurvedType(feature.geometry().wkbType()):
            feature.setGeometry(QgsGeometry(feature.geometry().constGet().segmentize()))
        if not writer.addFeature(feature):
            raise QgsProcessingException(f"{source.sourceName()}: it could not be copied. {writer.errorMessage()}")
    del writer  # This closes the file.
    return path


def file_name(layer_name: str) -> str:
    return re.sub(r"[^\w —-]", "_", layer_name)[:60] or "layer"


def copied_name(source: QgsProcessingFeatureSource, field: str) -> str:
    """What one of the source's fields is called in its copy."""
    index = source.fields().indexOf(field)
    return field if index < 0 else _distinct(source.fields())[index].name()


def _distinct(fields: QgsFields) -> QgsFields:
    """A GeoPackage takes no two names that differ only in case, and no constraint should stop the copy."""
    result, taken = QgsFields(), set()
    for field in fields.toList():
        while field.name().lower() in taken:
            field.setName(field.name() + "_")
        taken.add(field.name().lower())
        field.setConstraints(type(field.constraints())())
        result.append(field)
    return result

"""The engine gets layers as QGIS shows them."""

import processing
import pytest
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingFeatureSourceDefinition,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)


@pytest.fixture
def run(sample, column, tmp_path):
    return lambda **changes: column(
        processing.run("gisrisk:corridor", sample | changes | {"OUTPUT": str(tmp_path / "out.gpkg")})["OUTPUT"]
    )


def scratch(project, source):
    return project.addMapLayer(QgsVectorLayer(source).materialize(QgsFeatureRequest()))


def with_three_times_the_traffic_joined(project, sample):
    roads = project.addMapLayer(QgsVectorLayer(sample["ROADS"], "roads"))
    counts = project.addMapLayer(QgsVectorLayer('None?field=road:string&field=车流 "2024":double', "counts", "memory"))
    for road in roads.getFeatures("aadt > 0"):
        row = QgsFeature(counts.fields())
        row.setAttributes([road["road_id"], 3 * road["aadt"]])
        counts.dataProvider().addFeature(row)
    join = QgsVectorLayerJoinInfo()
    join.setJoinLayer(counts)
    join.setJoinFieldName("road")
    join.setTargetFieldName("road_id")
    roads.addJoin(join)
    return {"ROADS": roads, "AADT_FIELD": 'counts_车流 "2024"'}


def with_twice_the_traffic_among_curves_lists_and_names_that_clash(sample):
    fields = "field=aadt:double&field=AADT:double&field=speed_kmh:double&field=width_m:double&field=tags:stringlist"
    roads = QgsVectorLayer(f"MultiCurve?crs=EPSG:32632&{fields}", "a!b;c", "memory")
    for road in QgsVectorLayer(sample["ROADS"]).getFeatures("route = 'R7'"):
        row = QgsFeature(roads.fields())
        row.setAttributes([1, 2 * road["aadt"], road["speed_kmh"], road["width_m"], ["a", "b"]])
        row.setGeometry(road.geometry())
        roads.dataProvider().addFeature(row)
    return {"ROADS": roads, "AADT_FIELD": "AADT"}


def test_selected_features_of_a_filtered_scratch_layer_and_a_joined_field(project, sample, run, expected, column):
    slopes = scratch(project, sample["SLOPES"])
    slopes.setSubsetString("slope_id <> 'S02'")
    slopes.selectByExpression("slope_id IN ('S01', 'S02', 'S05')")
    selected = QgsProcessingFeatureSourceDefinition(slopes.id(), selectedFeaturesOnly=True)
    found = run(SLOPES=selected, **with_three_times_the_traffic_joined(project, sample))
    assert found == pytest.approx({name: 3 * column(expected)[name] for name in ("S01", "S05")})


def test_unsaved_edits_an_invalid_outline_and_awkward_roads(project, sample, run, expected, column):
    slopes = scratch(project, sample["SLOPES"])
    slopes.startEditing()
    original = next(slopes.getFeatures("slope_id = 'S01'"))
    box = original.geometry().boundingBox()
    left, bottom, right, top = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
    bow_tie = f"POLYGON(({left} {bottom}, {right} {top}, {right} {bottom}, {left} {top}, {left} {bottom}))"
    for name, shape in (("copy", original.geometry()), ("bow tie", QgsGeometry.fromWkt(bow_tie))):
        added = QgsFeature(original)  # With the same fid.
        added["slope_id"] = name
        added.setGeometry(shape)
        slopes.addFeature(added)
    slopes.deleteFeature(original.id())
    found = run(SLOPES=slopes, **with_twice_the_traffic_among_curves_lists_and_names_that_clash(sample))
    assert "S01" not in found and found["bow tie"] > 0
    assert found["copy"] == pytest.approx(2 * column(expected)["S01"])


def test_a_crs_assigned_in_the_project_wins(project, sample, run, expected, column, tmp_path):
    right = QgsCoordinateReferenceSystem("EPSG:32632")
    gdal.Translate(str(tmp_path / "wrong.tif"), sample["DEM"], outputSRS="EPSG:32750")
    gdal.VectorTranslate(str(tmp_path / "bare.shp"), sample["ROADS"].split("|")[0], layers=["roads"])
    (tmp_path / "bare.prj").unlink()
    dem, roads = QgsRasterLayer(str(tmp_path / "wrong.tif"), "dem"), QgsVectorLayer(str(tmp_path / "bare.shp"), "bare")
    with pytest.raises(Exception, match="bare: it has no CRS"):
        run(ROADS=roads)
    dem.setCrs(right)
    roads.setCrs(right)
    assert run(ROADS=roads, DEM=dem) == pytest.approx(column(expected))


def test_a_decimal_comma_is_not_zero(run):
    with pytest.raises(Exception, match="“Failures a year” is 0,001"):
        run(F_FAILURE="0,001")


def test_slopes_may_be_points_or_left_empty(project, sample, run):
    points = processing.run("native:pointonsurface", {"INPUT": sample["SLOPES"], "OUTPUT": "memory:"})["OUTPUT"]
    assert run(SLOPES=project.addMapLayer(points))["S05"] > 0
    assert run(SLOPES=None)["F1"] > 0

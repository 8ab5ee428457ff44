"""What the panel's table makes of older, newer and edited results."""

import pytest
from gis_risk_qgis.ranking import Ranking, read_rows
from qgis.core import QgsFeature, QgsVectorLayer, QgsVectorLayerFeatureSource
from qgis.PyQt.QtCore import Qt

FIRST_RELEASE = {
    "segment_id": "string",
    "rank": "integer",
    "risk_class": "string",
    "route": "string",
    "from_m": "double",
    "pll_per_km": "double",
    "top_slope_id": "string",
    "n_unassessed": "integer",
    "assumed": "string",
}
TODAY = FIRST_RELEASE | {"branch": "string", "chainage_source": "string", "left_out": "boolean"}
RANKED = {"segment_id": "a", "rank": 1, "risk_class": "alarp", "route": "A1", "from_m": 1200.0}


def table(columns, *segments):
    layer = QgsVectorLayer("None?" + "&".join(f"field={name}:{kind}" for name, kind in columns.items()), "", "memory")
    for segment in segments:
        feature = QgsFeature(layer.fields())
        feature.setAttributes([segment.get(name) for name in columns])
        layer.dataProvider().addFeature(feature)
    ranking = Ranking()
    ranking.show(read_rows(QgsVectorLayerFeatureSource(layer)))
    return ranking


def cells(ranking, column, role=Qt.ItemDataRole.DisplayRole):
    return [ranking.index(row, column).data(role) for row in range(ranking.rowCount())]


def test_a_branch_follows_its_route_and_computed_chainage_is_in_italics():
    main_line = RANKED | {"branch": "", "chainage_source": "posts"}
    spur = RANKED | {"rank": 2, "branch": "spur 1", "chainage_source": "computed"}
    ranking = table(TODAY, main_line, spur, RANKED | {"rank": 3})
    assert cells(ranking, 2) == ["A1", "A1 (spur 1)", "A1"]
    assert [font.italic() for font in cells(ranking, 3, Qt.ItemDataRole.FontRole)] == [False, True, False]


def test_a_result_of_the_first_release_is_listed():
    ranking = table(FIRST_RELEASE, RANKED)
    assert cells(ranking, 2) == ["A1"] and cells(ranking, 3) == ["1+200"]


def test_a_road_left_out_on_purpose_is_not_listed_as_unknown():
    ranking = table(TODAY, {"route": "left out", "left_out": True}, {"route": "off the DEM", "left_out": False})
    assert cells(ranking, 2) == ["off the DEM"] and cells(ranking, 1) == ["Unknown"]


def test_a_dropped_column_or_a_typed_class_is_named():
    with pytest.raises(ValueError, match="no column rank"):
        table({name: kind for name, kind in TODAY.items() if name != "rank"}, RANKED)
    with pytest.raises(ValueError, match='segment a has "urgent"'):
        table(TODAY, RANKED | {"risk_class": "urgent"})

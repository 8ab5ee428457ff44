"""What the panel's table makes of older, newer and edited results."""

import pytest
from gis_risk_qgis.filters import Filters
from gis_risk_qgis.lists import SEGMENTS, read_rows
from gis_risk_qgis.ranking import Ranking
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
TODAY |= {"to_m": "double", "top_process": "string", "rank_p05": "integer", "rank_p95": "integer"}
RANKED = {"segment_id": "a", "rank": 1, "risk_class": "alarp", "route": "A1", "from_m": 1200.0}


def table(columns, *segments):
    layer = QgsVectorLayer("None?" + "&".join(f"field={name}:{kind}" for name, kind in columns.items()), "", "memory")
    for segment in segments:
        feature = QgsFeature(layer.fields())
        feature.setAttributes([segment.get(name) for name in columns])
        layer.dataProvider().addFeature(feature)
    ranking = Ranking()
    rows = read_rows(QgsVectorLayerFeatureSource(layer), SEGMENTS)
    ranking.choose_columns(SEGMENTS, rows)
    ranking.show(rows)
    return ranking


def cells(ranking, heading, role=Qt.ItemDataRole.DisplayRole):
    place = list(ranking.headings.values()).index(heading)
    return [ranking.index(row, place).data(role) for row in range(ranking.rowCount())]


def test_a_branch_follows_its_route_and_computed_chainage_is_in_italics():
    main_line = RANKED | {"branch": "", "chainage_source": "posts"}
    spur = RANKED | {"rank": 2, "branch": "spur 1", "chainage_source": "computed"}
    ranking = table(TODAY, main_line, spur, RANKED | {"rank": 3})
    assert cells(ranking, "Route") == ["A1", "A1 (spur 1)", "A1"]
    assert [font.italic() for font in cells(ranking, "From", Qt.ItemDataRole.FontRole)] == [False, True, False]


def test_a_result_of_the_first_release_is_listed():
    ranking = table(FIRST_RELEASE, RANKED)
    assert cells(ranking, "Route") == ["A1"] and cells(ranking, "From") == ["1+200"]


def test_a_road_left_out_on_purpose_is_not_listed_as_unknown():
    ranking = table(TODAY, {"route": "left out", "left_out": True}, {"route": "off the DEM", "left_out": False})
    assert cells(ranking, "Route") == ["off the DEM"] and cells(ranking, "Class") == ["Unknown"]


def test_a_dropped_column_or_a_typed_class_is_named():
    with pytest.raises(ValueError, match="no column rank"):
        table({name: kind for name, kind in TODAY.items() if name != "rank"}, RANKED)
    with pytest.raises(ValueError, match='segment a has "urgent"'):
        table(TODAY, RANKED | {"risk_class": "urgent"})


def test_a_range_of_ranks_is_shown_only_where_there_is_one():
    assert "Rank range" not in table(TODAY, RANKED).headings.values()
    assert cells(table(TODAY, RANKED | {"rank_p05": 1, "rank_p95": 7}), "Rank range") == ["1 to 7"]


@pytest.mark.parametrize(
    ("typed", "box", "choice", "wanted"),
    [
        ("", "", "", "abc"),
        ("13+600", "", "", "bc"),
        ("a1 13 + 599", "", "", "a"),
        ("TUNEL", "", "", "cd"),
        ("", "route_box", "A1", "ab"),
        ("", "process_box", "Debris flow", "b"),
        ("", "class_box", "Unknown (1)", "d"),
    ],
)
def test_search_and_filters(typed, box, choice, wanted):
    first = RANKED | {"from_m": 13500.0, "to_m": 13600.0, "top_process": "slide"}
    second = first | {"segment_id": "b", "rank": 2, "from_m": 13600.0, "to_m": 13700.0, "top_process": "debris_flow"}
    tunnel = second | {"segment_id": "c", "rank": 3, "route": "Túnel", "top_process": "rockfall"}
    filters = Filters()
    filters.offer(SEGMENTS, table(TODAY, first, second, tunnel, {"segment_id": "d", "route": "Túnel"}).rows)
    filters.search.setText(typed)
    if box:
        getattr(filters, box).setCurrentText(choice)
    assert "".join(row.values["segment_id"] for row in filters.passing()) == wanted

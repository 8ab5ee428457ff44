{% import "parts.qml" as parts -%}
<qgis version="3.22.0" styleCategories="LayerConfiguration|Symbology|Labeling|Fields" labelsEnabled="1" readOnly="1">
<renderer-v2 type="categorizedSymbol" attr="risk_class">
  <categories>{% for name in colours %}<category value="{{ name }}" label="{{ labels[name] }}" symbol="{{ loop.index0 }}" render="true"/>{% endfor %}</categories>
  <symbols>{% for colour in colours.values() %}
    <symbol name="{{ loop.index0 }}" type="line" alpha="1">
      {{ parts.symbol_layer("SimpleLine", {"line_color": "#1c2126", "line_width": 2.2, "capstyle": "round", "joinstyle": "round"}) }}
      {{ parts.symbol_layer("SimpleLine", {"line_color": colour, "line_width": 1.6, "capstyle": "round", "joinstyle": "round"}) }}
    </symbol>{% endfor %}
  </symbols>
</renderer-v2>
{{ parts.label("hotspot_id", 13, placement=4) }}
{{ parts.aliases(headings) }}
<previewExpression>hotspot_id || ' ' || name</previewExpression>
</qgis>

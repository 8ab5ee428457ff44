{% import "parts.qml" as parts -%}
<qgis version="3.22.0" styleCategories="LayerConfiguration|Symbology|Fields" readOnly="1">
<renderer-v2 type="singleSymbol"><symbols>
  <symbol name="0" type="fill" alpha="1">
    {{ parts.symbol_layer("SimpleFill", {"color": "160,138,107,90", "outline_color": "#6b5636", "outline_width": 0.3}) }}
  </symbol>
</symbols></renderer-v2>
{{ parts.aliases(headings) }}
<previewExpression>slope_id || ': ' || round(100 * share) || '% of ' || hotspot_id</previewExpression>
</qgis>

{% import "parts.qml" as parts -%}
{% set widgets = {
  "id": ("TextEdit", {}),
  "text": ("TextEdit", {}),
  "real": ("TextEdit", {}),
  "long text": ("TextEdit", {"IsMultiline": "true"}),
  "date": ("DateTime", {"allow_null": "true", "calendar_popup": "true", "display_format": "yyyy-MM-dd", "field_format": "yyyy-MM-dd"}),
  "photo": ("ExternalResource", {"DocumentViewer": 1, "RelativeStorage": 1, "FileWidget": "true", "FileWidgetButton": "true"}),
} -%}
{# Each has its test, its message, and 1 if it stops the form from being saved or 2 if it only warns. -#}
{% set checks = {
  "measured_height_m": ("measured_height_m IS NULL OR measured_height_m > 0", "A height is more than 0", 1),
  "inspector": ("condition IS NULL OR coalesce(inspector, '') != ''", "Say who inspected it", 2),
  "inspected_on": ("condition IS NULL OR inspected_on IS NOT NULL", "Say when it was inspected", 2),
} -%}
<qgis version="3.22.0" styleCategories="LayerConfiguration|Symbology|Labeling|Fields|Forms" labelsEnabled="1" readOnly="0">
<renderer-v2 type="RuleRenderer">
  <rules key="all">
    <rule key="waiting" symbol="0" label="To inspect" filter="condition IS NULL"/>
    <rule key="done" symbol="1" label="Inspected" filter="condition IS NOT NULL"/>
  </rules>
  <symbols>{% for colour in ("#ffffff", "#00a087") %}
    <symbol name="{{ loop.index0 }}" type="marker" alpha="1">
      {{ parts.symbol_layer("SimpleMarker", {"name": "circle", "size": 3.2, "color": colour, "outline_color": "#1c2126", "outline_width": 0.4}) }}
    </symbol>{% endfor %}
  </symbols>
</renderer-v2>
{{ parts.label("slope_id", 9, placement=0, within_scale=15000) }}
<fieldConfiguration>
  <field name="fid"><editWidget type="Hidden"/></field>
  {% for name, question in form.COLUMNS.items() -%}
  <field name="{{ name }}">
    {% if question.kind == "choice" -%}
    <editWidget type="ValueMap"><config><Option type="Map"><Option name="map" type="List">
      {#- The first is the value by which QGIS stores an empty cell, so that a choice can be taken back. #}
      {{ parts.options({"(not inspected)": "{2839923C-8B7D-419E-B84B-CA2FE9B80EC7}"}) }}
      {% for condition in form.CONDITIONS %}{{ parts.options({condition: condition}) }}{% endfor %}
    </Option></Option></config></editWidget>
    {%- else -%}
    <editWidget type="{{ widgets[question.kind][0] }}"><config>{{ parts.options(widgets[question.kind][1]) }}</config></editWidget>
    {%- endif %}
  </field>
  {% endfor -%}
</fieldConfiguration>
<aliases>{% for name, question in form.COLUMNS.items() %}<alias field="{{ name }}" name="{{ question.label }}" index="{{ loop.index }}"/>{% endfor %}</aliases>
<editable>{% for name in form.COLUMNS %}<field name="{{ name }}" editable="{{ 1 if name in form.ANSWERS else 0 }}"/>{% endfor %}</editable>
<constraints>{% for name, check in checks.items() %}<constraint field="{{ name }}" constraints="4" exp_strength="{{ check[2] }}" notnull_strength="0" unique_strength="0"/>{% endfor %}</constraints>
<constraintExpressions>{% for name, check in checks.items() %}<constraint field="{{ name }}" exp="{{ check[0] }}" desc="{{ check[1] }}"/>{% endfor %}</constraintExpressions>
<previewExpression>concat(hotspot_id, ' ', slope_id)</previewExpression>
</qgis>

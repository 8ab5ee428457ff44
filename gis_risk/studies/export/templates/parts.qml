{% macro options(values) -%}
<Option type="Map">{% for name, value in values.items() %}<Option name="{{ name }}" type="QString" value="{{ value }}"/>{% endfor %}</Option>
{%- endmacro %}

{% macro symbol_layer(kind, values) -%}
<layer class="{{ kind }}" enabled="1">{{ options(values) }}</layer>
{%- endmacro %}

{% macro aliases(headings) -%}
<aliases>{% for name, heading in headings.items() %}<alias field="{{ name }}" name="{{ heading }}" index="{{ loop.index }}"/>{% endfor %}</aliases>
{%- endmacro %}

{# A label with a white edge. With `within_scale`, it shows only at that scale and closer. #}
{% macro label(column, size_pt, placement, within_scale=0) -%}
<labeling type="simple"><settings>
  <text-style fieldName="{{ column }}" isExpression="0" fontSize="{{ size_pt }}" fontSizeUnit="Point" fontWeight="75" textColor="28,33,38,255" textOpacity="1">
    <text-buffer bufferDraw="1" bufferSize="1" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="1"/>
  </text-style>
  <placement placement="{{ placement }}" dist="2" distUnits="MM" priority="{{ size_pt // 2 }}"/>
  <rendering drawLabels="1" scaleVisibility="{{ 1 if within_scale else 0 }}" scaleMin="0" scaleMax="{{ within_scale }}"/>
</settings></labeling>
{%- endmacro %}

"""The names and colours of the risk classes, shared by the QGIS styles, the plots and the report.

Red, orange and blue differ in lightness as well as hue, so they survive colour blindness and a grey printer.
"""

CLASS_COLOURS = {"unacceptable": "#b2182b", "intense_scrutiny": "#762a83", "alarp": "#f5a623", "acceptable": "#4393c3"}
CLASS_LABELS = {
    "unacceptable": "Unacceptable",
    "intense_scrutiny": "Intense scrutiny",
    "alarp": "ALARP",
    "acceptable": "Acceptable",
}
NO_THREAT_COLOUR, UNKNOWN_COLOUR, LEFT_OUT_COLOUR = "#bcdcee", "#4d4d4d", "#d0d0d0"
# Steps of risk, the worst first. They are shades of one hue that no class has, so that a step isn't read as a class.
GRADE_COLOURS = ("#4d0033", "#c4107a", "#f272ae", "#fbbfd6", "#fde9ef")
SELECTION_COLOUR = "#00e5ff"
ACTION_COLOURS = {"close": "#67000d", "patrol": "#f16913", "unknown": UNKNOWN_COLOUR, "nothing": "#9ecae1"}
# How a place differs between two results. Those with no colour are not drawn.
CHANGE_COLOURS = {
    "new": "#7f3b08",
    "up": "#e66101",
    "down": "#1b9e77",
    "gone": "#00441b",
    "unknown_now": UNKNOWN_COLOUR,
    "unknown_before": "#5e3c99",
}
CHANGE_LABELS = {
    "new": "New",
    "up": "Up",
    "down": "Down",
    "gone": "Gone",
    "unknown_now": "No longer assessed",
    "unknown_before": "Assessed for the first time",
    "unknown": "Still unknown",
    "regrouped": "Grouped another way",
    "same": "About the same",
}

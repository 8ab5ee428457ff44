"""Draw the sample's result as images/sample.png."""

from pathlib import Path

import matplotlib.pyplot as plt
import rasterio
from matplotlib.colors import LightSource
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

import gis_risk
from gis_risk.colours import CLASS_COLOURS, CLASS_LABELS, NO_THREAT_COLOUR, UNKNOWN_COLOUR

DOCS = Path(__file__).parent
SAMPLE = DOCS.parent / "sample_data"

corridor = SAMPLE / "corridor.gpkg"
result = gis_risk.assess(corridor, corridor, SAMPLE / "dem.tif", settings=SAMPLE / "settings.toml")
figure, axes = plt.subplots(figsize=(11, 7), layout="constrained")
with rasterio.open(SAMPLE / "dem.tif") as dem:
    shade = LightSource().hillshade(dem.read(1, masked=True).astype(float), dx=dem.res[0], dy=dem.res[1])
    left, bottom, right, top = dem.bounds
axes.imshow(shade, extent=(left, right, bottom, top), cmap="gray", vmin=-0.7, vmax=1)

slopes, segments = result.slopes, result.segments
unknown, known = slopes[slopes.risk_class.isna()], slopes.dropna(subset="risk_class")
known.plot(ax=axes, color=known.risk_class.map(CLASS_COLOURS).where(known.f_reach > 0, NO_THREAT_COLOUR), alpha=0.5)
unknown.plot(ax=axes, facecolor="none", edgecolor=UNKNOWN_COLOUR, hatch="/////", linewidth=0.6)
result.impacts.plot(ax=axes, color="black", linewidth=0.5)
known = segments.dropna(subset="risk_class")
known.plot(ax=axes, color="white", linewidth=5)
known.plot(ax=axes, color=known.risk_class.map(CLASS_COLOURS).where(known.f_reach > 0, NO_THREAT_COLOUR), linewidth=3)
segments[segments.risk_class.isna()].plot(ax=axes, color=UNKNOWN_COLOUR, linewidth=2, linestyle=":")
for rank, line in segments.nsmallest(5, "rank")[["rank", "geometry"]].itertuples(index=False):
    badge = {"boxstyle": "circle", "facecolor": "white", "edgecolor": CLASS_COLOURS["unacceptable"]}
    middle = line.interpolate(0.5, normalized=True).coords[0]
    axes.annotate(str(rank), middle, ha="center", va="center", fontsize=8, weight="bold", bbox=badge)

classes = [name for name in CLASS_COLOURS if (known.risk_class == name).any()]
legend = [Line2D([], [], color=CLASS_COLOURS[name], linewidth=3, label=CLASS_LABELS[name]) for name in classes] + [
    Line2D([], [], color=NO_THREAT_COLOUR, linewidth=3, label="No debris arrives"),
    Line2D([], [], color=UNKNOWN_COLOUR, linewidth=2, linestyle=":", label="Unknown"),
    Patch(facecolor="none", edgecolor=UNKNOWN_COLOUR, hatch="/////", label="Slope not assessed"),
    Line2D([], [], color="black", linewidth=0.5, label="Debris path"),
]
figure.legend(handles=legend, loc="outside lower center", ncols=len(legend), frameon=False, fontsize=9)
axes.plot([left + 40, left + 240], [bottom + 30] * 2, color="black", linewidth=2)
axes.text(left + 140, bottom + 42, "200 m", ha="center")
axes.set_axis_off()
(DOCS / "images").mkdir(exist_ok=True)
figure.savefig(DOCS / "images" / "sample.png", dpi=100, bbox_inches="tight")

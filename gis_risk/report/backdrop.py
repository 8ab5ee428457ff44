"""The plane that the report's maps are drawn on, and the shaded ground behind them."""

import base64
import io
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.image import imsave
from pyproj import CRS
from rasterio import Affine, warp

from gis_risk import ground
from gis_risk.layers.unknown import chosen
from gis_risk.previous.lineage import in_plane
from gis_risk.result import Result
from gis_risk.survey.measure.hillshade import VOID, Hillshade, hillshade_of

_MOST_PIXELS, _LONGEST_SIDE = 4_000_000, 16_000


class Bounds(NamedTuple):
    """Metres on the plane."""

    west: float
    south: float
    east: float
    north: float


class Backdrop(NamedTuple):
    plane: CRS
    hillshade: Hillshade | None

    def shapes(self, layer: gpd.GeoDataFrame) -> np.ndarray:
        """On the plane. None for a shape that can't be drawn there."""
        return in_plane(layer.geometry, self.plane)

    def place(self, longitude: float, latitude: float) -> np.ndarray:
        return ground.reproject(np.array([[longitude, latitude]]), ground.WGS84, self.plane)[0]

    def whole_image(self) -> tuple[str, Bounds] | None:
        if self.hillshade is None:
            return None
        pixels, transform, crs = self.hillshade
        across, down = np.meshgrid(np.linspace(0, pixels.shape[1], 9), np.linspace(0, pixels.shape[0], 9))
        own_xy = np.column_stack([across.ravel(), down.ravel()]) @ transform[:, :2].T + transform[:, 2]
        xy = ground.reproject(own_xy, crs, self.plane)
        if not np.isfinite(xy).all():
            return None
        bounds = Bounds(*xy.min(axis=0), *xy.max(axis=0))
        return self.image(bounds, min(2 * pixels.size, _MOST_PIXELS)), bounds

    def image(self, bounds: Bounds, n_pixels: int) -> str:
        """The address of a hillshade that is pale enough to draw on, with voids transparent."""
        assert self.hillshade is not None
        pixels, transform, crs = self.hillshade
        west, south, east, north = bounds
        pixel_m = np.sqrt((east - west) * (north - south) / n_pixels)
        cols, rows = (int(np.clip(side_m / pixel_m, 1, _LONGEST_SIDE)) for side_m in (east - west, north - south))
        shade = np.full((rows, cols), VOID, np.uint8)
        warp.reproject(
            pixels.copy(),
            shade,
            src_transform=Affine(*transform.ravel()),
            src_crs=crs,
            src_nodata=VOID,
            dst_transform=Affine((east - west) / cols, 0, west, 0, (south - north) / rows, north),
            dst_crs=self.plane,
            resampling=warp.Resampling.bilinear,
        )
        grey = 153 + shade // 5 * 2  # The top two fifths of the way from black to white.
        opacity = np.where(shade == VOID, 0, 255).astype(np.uint8)
        image = io.BytesIO()
        imsave(image, np.dstack([grey, grey, grey, opacity]), format="webp")
        return f"data:image/webp;base64,{base64.b64encode(image.getvalue()).decode()}"


def backdrop_of(result: Result) -> Backdrop:
    segments, table = chosen(result.segments), result.survey.hillshade
    plane = ground.metric_plane(shapely.get_coordinates(segments.geometry.to_numpy()), segments.crs)
    return Backdrop(plane, None if table is None else hillshade_of(table))

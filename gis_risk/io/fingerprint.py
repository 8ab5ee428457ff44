"""Fingerprints, so that a result can say exactly which inputs made it."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

_SAMPLES, _SAMPLE_BYTES = 256, 256 * 1024


def of_files(paths: Sequence[Path]) -> str:
    """SHA-256 of the bytes. Past 64 MB, of the sizes and of evenly spread samples, which keeps a run quick."""
    paths = [file for path in paths for file in _files_of(path)]
    digest, sizes = hashlib.sha256(), [path.stat().st_size for path in paths]
    sampled = sum(sizes) > _SAMPLES * _SAMPLE_BYTES
    # However many tiles there are, about the same number of bytes is read.
    sample_bytes = max(4096, _SAMPLES * _SAMPLE_BYTES // max(_SAMPLES, len(paths)))
    for path, size in zip(paths, sizes, strict=True):
        with path.open("rb") as file:
            if not sampled:
                digest.update(file.read())
                continue
            digest.update(str(size).encode())
            samples = max(1, _SAMPLES // len(paths))
            for sample in range(samples):
                file.seek(size * (2 * sample + 1) // (2 * samples))
                digest.update(file.read(sample_bytes))
    return f"sha256{'-sampled' if sampled else ''}:{digest.hexdigest()}"


def _files_of(path: Path) -> list[Path]:
    """Some formats are a folder, such as an ArcInfo grid."""
    return sorted(filter(Path.is_file, path.rglob("*"))) if path.is_dir() else [path]


def of_layer(layer: gpd.GeoDataFrame) -> str:
    """SHA-256 of the coordinates and values, since the file around a layer changes when results are added to it."""
    digest = hashlib.sha256(shapely.get_coordinates(layer.geometry.to_numpy()).tobytes())
    for name in layer.columns.drop(layer.geometry.name):
        digest.update(str(name).encode())
        cells = layer[name].map(str) if layer[name].dtype == object else layer[name]  # A cell may hold a list.
        digest.update(pd.util.hash_pandas_object(cells, index=False, categorize=False).to_numpy().tobytes())
    return f"sha256-content:{digest.hexdigest()}"


def is_sampled(fingerprint: str) -> bool:
    """A small change to such a file can be missed."""
    return fingerprint.startswith("sha256-sampled:")

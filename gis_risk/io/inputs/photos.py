"""The photos that inspections name. A pack may come from anyone, so only pictures in its own folder are read."""

import hashlib
from pathlib import Path, PureWindowsPath

import pandas as pd

from gis_risk.errors import count, listing

_PICTURES = (".jpg", ".jpeg", ".png", ".heic", ".heif", ".webp", ".tif", ".tiff", ".gif", ".bmp")
_USUAL_FOLDERS = ("", "DCIM", "photos")
_MOST_BYTES = 50_000_000


def read_photos(names: pd.Series, folder: Path, source: str, warnings: list[str]) -> pd.DataFrame:
    """A row for each that was found: `photo_id`, which comes from its content, its name as `photo`, and `image`."""
    images = {name: _image(name, folder.resolve()) for name in names.dropna().unique()}
    if missing := [name for name, image in images.items() if not image]:
        warnings.append(
            f"{source}: {count(len(missing), 'photo')} could not be kept: {listing(missing)}. Each must be a picture "
            f"of under {_MOST_BYTES / 1e6:g} MB in the same folder, or in one inside it such as DCIM. Put them there, "
            "and give these inspections again."
        )
    rows = [(hashlib.sha256(image).hexdigest()[:16], name, image) for name, image in images.items() if image]
    return pd.DataFrame(rows, columns=["photo_id", "photo", "image"], dtype=object)


def _image(name: str, folder: Path) -> bytes | None:
    """A phone may have stored its own full path, so the bare name is tried too."""
    typed = PureWindowsPath(name)  # It takes both kinds of slash.
    if typed.suffix.lower() not in _PICTURES:
        return None
    if not typed.anchor and ".." not in typed.parts:
        places = [folder.joinpath(*typed.parts)]
    else:
        places = [Path(name)] if Path(name).is_relative_to(folder) else []
    if typed.anchor or len(typed.parts) == 1 or typed.parts[0] == _USUAL_FOLDERS[1]:
        places += [folder / usual / typed.name for usual in _USUAL_FOLDERS]
    for place in places:
        try:
            if place.resolve().is_relative_to(folder) and place.is_file() and place.stat().st_size <= _MOST_BYTES:
                return place.read_bytes()
        except (OSError, ValueError):
            continue
    return None

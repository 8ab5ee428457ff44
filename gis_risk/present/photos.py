"""Small copies of an inspection's photos, for a page."""

import base64
import warnings
from collections.abc import Mapping
from io import BytesIO

from PIL import Image, ImageOps

_SIDE_PIXELS = 400
_FORMATS = ("JPEG", "PNG", "WEBP", "TIFF", "GIF", "BMP")


def thumbnails(photos: Mapping[str, bytes] | None) -> dict[str, str]:
    """JPEG images in base 64, by caption. One that can't be opened is left out; the sheet still names it."""
    small = {caption: _thumbnail(image) for caption, image in (photos or {}).items()}
    return {caption: base64.b64encode(image).decode() for caption, image in small.items() if image}


def _thumbnail(content: bytes) -> bytes | None:
    out = BytesIO()
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(BytesIO(content), formats=_FORMATS) as image:
            image.thumbnail((_SIDE_PIXELS, _SIDE_PIXELS))
            ImageOps.exif_transpose(image).convert("RGB").save(out, "JPEG", quality=70)
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        return None
    return out.getvalue()

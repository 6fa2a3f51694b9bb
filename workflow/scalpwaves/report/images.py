"""Figures as they are embedded."""

import base64
import io
from dataclasses import dataclass
from pathlib import Path

from PIL import Image

SCREEN_DPI = 120  # a little above their printed size, since a screen is further away than a page
ANIMATION_DPI = 110  # a GIF does not store its own


@dataclass(frozen=True)
class Embedded:
    address: str
    width: int  # on the screen, like the height
    height: int


def embed(path: Path) -> Embedded:
    with Image.open(path) as image:
        scale = SCREEN_DPI / image.info.get("dpi", [ANIMATION_DPI])[0]
        size = (round(scale * image.width), round(scale * image.height))
        content = _with_palette(image) if path.suffix == ".png" else path.read_bytes()
    return Embedded(f"data:image/{path.suffix[1:]};base64,{base64.b64encode(content).decode()}", *size)


def _with_palette(image: Image.Image) -> bytes:
    """A palette makes the page a third of the size. The files keep their full colour."""
    buffer = io.BytesIO()
    reduced = image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    reduced.save(buffer, "png")
    return buffer.getvalue()

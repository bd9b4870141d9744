"""Put a section's figures into the page, within a number of bytes. The files stay as they are."""

import base64
from io import BytesIO
from pathlib import Path

from PIL import Image

_SHRINKING, _NARROWEST = 0.75, 300  # a factor, and pixels


def embedded(paths: list[Path], room: int) -> list[str]:
    """A data URL for each PNG file. While they need more than `room`, the largest is made smaller."""
    urls = [_url("png", path.read_bytes()) for path in paths]
    scales = dict.fromkeys(range(len(paths)), 1.0)  # what each would be saved at next
    while scales and sum(map(len, urls)) > room:
        largest = max(scales, key=lambda index: len(urls[index]))
        with Image.open(paths[largest]) as image:
            width, height = (round(scales[largest] * side) for side in image.size)
            image.convert("RGB").resize((width, height)).save(file := BytesIO(), "jpeg", quality=70)
        urls[largest] = min(urls[largest], _url("jpeg", file.getvalue()), key=len)
        scales[largest] *= _SHRINKING
        if width < _NARROWEST:
            del scales[largest]
    return urls


def _url(kind: str, content: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"

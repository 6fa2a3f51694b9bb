import base64
import io

import numpy as np
import pytest
from PIL import Image

from scalpwaves.report.images import embed


@pytest.mark.parametrize("inked_rows", [0, 30])
def test_an_embedded_figure_keeps_its_white_and_nearly_its_colours(tmp_path, inked_rows):
    pixels = np.full((60, 500, 3), 255, np.uint8)
    pixels[:inked_rows] = np.linspace((0, 40, 250), (250, 90, 0), 500)
    Image.fromarray(pixels).save(tmp_path / "figure.png")
    content = base64.b64decode(embed(tmp_path / "figure.png").address.partition(",")[2])
    shown = np.asarray(Image.open(io.BytesIO(content)).convert("RGB"), int)
    assert (shown[inked_rows:] == 255).all()
    assert np.abs(shown - pixels).max() <= 3

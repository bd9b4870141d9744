import base64
from io import BytesIO

import numpy as np
from PIL import Image

from dcmcore.report.pictures import embedded


def test_only_the_largest_picture_shrinks_and_only_when_it_must(tmp_path):
    noise = np.random.default_rng(0).integers(0, 256, (1500, 1000, 3), np.uint8)
    paths = [tmp_path / "large.png", tmp_path / "small.png"]
    for path, pixels in zip(paths, (noise, noise[:50, :50]), strict=True):
        Image.fromarray(pixels).save(path)
    whole, fitted = embedded(paths, 10**7), embedded(paths, 200_000)
    assert [base64.b64decode(url.split(",")[1]) for url in whole] == [p.read_bytes() for p in paths]
    assert sum(map(len, fitted)) <= 200_000 and fitted[1] == whole[1]
    width, height = Image.open(BytesIO(base64.b64decode(fitted[0].split(",")[1]))).size
    assert width >= 300 and abs(height - 1.5 * width) < 2
    assert len(embedded(paths, 0)) == 2

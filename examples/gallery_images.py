"""Run each script in gallery/ and store its picture, reduced to 256 colours, in docs/images/."""

import runpy
from contextlib import chdir
from pathlib import Path

from PIL import Image

EXAMPLES = Path(__file__).resolve().parent

with chdir(EXAMPLES.parent / "docs" / "images"):
    for script in sorted((EXAMPLES / "gallery").glob("*.py")):
        runpy.run_path(str(script))
        name = f"{script.stem}.png"
        picture = Image.open(name).convert("RGB").quantize(256)
        picture.putpalette(
            [255 if level > 250 else level for level in picture.getpalette()]
        )  # keep the paper white
        picture.save(name, optimize=True)

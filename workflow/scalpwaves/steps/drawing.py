"""Drawing a picture into files."""

from pathlib import Path

import matplotlib

from scalpwaves.methods.common.picture import Picture
from scalpwaves.plotting import STYLE, fold_long_texts, mark_as_simulated, mark_empty_panels
from scalpwaves.steps.files import Output

PRINT_DPI = 200


def save_picture(output: Output, picture: Picture, *files: Path, dpi: int = PRINT_DPI) -> None:
    with matplotlib.rc_context(STYLE | {"savefig.dpi": dpi}):
        figure = picture.draw()
        fold_long_texts(figure)
        mark_empty_panels(figure)
        if output.simulated:
            mark_as_simulated(figure)
        for file in files:
            if file.suffix == ".gif" and picture.animate:
                figure.draw_without_rendering()
                figure.set_layout_engine("none")
                picture.animate(figure).save(output.path(file), "pillow", dpi=110)
            else:
                figure.savefig(output.path(file), metadata={"Date": None} if file.suffix == ".svg" else None)
                figure.set_layout_engine("none")  # laid out once, which is most of the cost

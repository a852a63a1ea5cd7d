"""The flags that `separate`, `delineate` and `denoise` share."""

from pathlib import Path
from typing import Annotated

from typer import Option

PlotOption = Annotated[
    Path | None,
    Option("--plot", metavar="FILE", help="Draw ten seconds into this .png, .svg or .pdf file."),
]
PlotStartOption = Annotated[
    float, Option("--plot-start", min=0, metavar="S", help="The second at which the plot starts.")
]
WeightsOption = Annotated[
    Path | None,
    Option("--weights", metavar="FILE", help="A model from `fecgmon train`, for the shipped one."),
]

"""The arguments that `separate`, `delineate` and `denoise` share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

RecordArgument = Annotated[Path, Argument(metavar="RECORD", help="A recording in any format.")]
PlotOption = Annotated[
    Path | None, Option("--plot", help="Draw ten seconds into this .png, .svg or .pdf file.")
]
PlotStartOption = Annotated[
    float, Option("--plot-start", min=0, help="The second at which the plot starts.")
]
WeightsOption = Annotated[
    Path | None, Option("--weights", help="A model from `fecgmon train`, for the shipped one.")
]

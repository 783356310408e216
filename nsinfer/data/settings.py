"""The keys of a config's [data]."""

from typing import Literal

from pydantic import StrictBool

from nsinfer.model.priors import Strict

NO_TABLE = "none"


class DataSettings(Strict):
    table: str = "lim2017"
    observable: Literal["luminosity", "temperature"] = "luminosity"
    fits: Literal["average", "widest", "prefer"] = "average"
    prefer: list[str] = ["CA", "mHA", "HA", "BB"]
    only: list[str] = []  # none: every star
    exclude: list[str] = []
    magnetised: StrictBool = False
    hot_spots: StrictBool = False
    hot_spot_fits: Literal["rival", "part"] = "rival"

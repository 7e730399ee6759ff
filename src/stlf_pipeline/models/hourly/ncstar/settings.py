from typing import ClassVar, Literal

from pydantic import Field

from stlf_pipeline.models.contract import Switches
from stlf_pipeline.models.shared.som_inputs import AS_PUBLISHED, SomSettings


class NcstarSettings(SomSettings):
    PAPER: ClassVar[Switches] = {
        **AS_PUBLISHED,
        "more_lags": False,
        "pooling": False,
        "linear_penalty": 0.01,
        "regime_penalty": 0.01,
        "start": "som",
        "paths": 1000,
        "shocks": "normal",
    }

    more_lags: bool = Field(True, description="Add lags 2, 25 and 169 and yesterday's last hour to 1, 24 and 168")
    units: int = Field(2, ge=1, le=8, description="The most hidden units of each hour's model")
    start: Literal["careful_som", "som", "principal_axis", "random"] = Field(
        "careful_som",
        description="The first hyperplanes. `som` takes Ho–Kashyap's as they come; `careful_som` penalises their "
        "weights and sets their slope",
    )
    slope: float = Field(2.0, gt=0, description="The spread of each sigmoid's input at the start, except for `som`")
    linearity_level: float = Field(
        1.0, gt=0, le=1, description="Keep a unit only if the LM test rejects linearity at this level; 1 keeps all"
    )
    steps: int = Field(30, ge=0, description="Steps of concentrated least squares")
    optimiser: Literal["adam", "gradient"] = Field("adam", description="`gradient` takes plain gradient steps")
    rate: float = Field(0.05, gt=0, description="The step size")
    anchor: float = Field(1.0, ge=0, description="How firmly the hyperplanes are held near their start")
    pooling: bool = Field(True, description="Shrink each model toward the one fitted to its hour on all weekdays")
    linear_penalty: float = Field(1.5, gt=0, description="The ridge penalty on the linear part")
    regime_penalty: float = Field(0.1, gt=0, description="The ridge penalty on the differences between regimes")
    paths: int = Field(350, ge=20, description="Simulated paths behind the bands")
    shocks: Literal["days", "normal"] = Field(
        "days", description="What drives the paths: whole days of recent residuals, or independent normal draws"
    )

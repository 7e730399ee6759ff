"""The perceptron's parameters."""

from typing import ClassVar

from pydantic import Field

from stlf_pipeline.models.contract import ModelSettings, Switches


class MlpSettings(ModelSettings):
    PAPER: ClassVar[Switches] = {
        "networks": 1,
        "hidden_units": 25,
        "lag_depth": 3,
        "wide_inputs": False,
        "relative_load": False,
        "skip_connection": False,
        "closed_loop": False,
        "robust_loss": False,
        "weight_decay": 0.01,
        "warm_up_steps": 0,
        "steps": 40,
        "daily_learning": False,
    }

    networks: int = Field(3, ge=1, le=20, description="Networks whose forecasts are averaged")
    hidden_units: int = Field(8, ge=1, le=64, description="Sigmoid units in each network")
    lag_depth: int = Field(2, ge=1, le=12, description="Most hours looked back from now, a day ago and a week ago")
    lag_correlation: float = Field(
        0.8, ge=-1, le=1, description="The look back ends before the first lag that correlates less with the load"
    )
    wide_inputs: bool = Field(True, description="Add smoothed weather, typical days and a finer calendar")
    relative_load: bool = Field(True, description="Model the load's logarithm less its mean over the last week")
    skip_connection: bool = Field(True, description="Wire the inputs straight to the output as well")
    closed_loop: bool = Field(True, description="Train on whole days run on the network's own forecasts, not on hours")
    robust_loss: bool = Field(True, description="Count large errors by their size, not its square")
    weight_decay: float = Field(0.15, gt=0, description="The penalty on squared weights")
    warm_up_steps: int = Field(16, ge=0, le=1000, description="Cheap first steps, each on another 112 of the days")
    steps: int = Field(7, ge=1, le=1000, description="Most Levenberg-Marquardt steps on all the training days")
    patience: int = Field(6, ge=1, description="Steps with no gain on the validation days before training stops")
    validation_share: float = Field(0.15, gt=0, le=0.5, description="The share of days held out for early stopping")
    history_days: int = Field(1085, ge=14, description="Days to train on")
    daily_learning: bool = Field(True, description="Take one more step for each new day")
    daily_damping: float = Field(5.0, gt=0, description="Shortens the daily step where the past says little")
    forgetting: float = Field(0.998, gt=0.9, le=1, description="The weight that a past day keeps from day to day")
    seed: int = Field(0, ge=0, description="Seeds the first weights and the validation days")

"""The Elman model's parameters."""

from typing import ClassVar, Literal

from pydantic import Field

from stlf_pipeline.models.contract import ModelSettings, Switches


class ElmanSettings(ModelSettings):
    PAPER: ClassVar[Switches] = {
        "inputs": "thesis",
        "lag_hours": 1,
        "components": None,
        "hidden_units": 10,
        "output": "sigmoid",
        "training_days": 365,
        "offline": "hours",
        "offline_steps": 1_000_000,
        "real_time": "recurrent",
        "step_size": 0.5,
        "largest_step": 1000.0,
        "special_days": "class_mean",
        "after_special_days": "scaled_copy",
    }

    networks: Literal["day_type", "single", "weekday", "hour", "hour_and_day_type"] = Field(
        "day_type", description="What gets a network of its own"
    )
    inputs: Literal["wide", "thesis"] = Field(
        "wide",
        description="`thesis`: load and temperature of three like days. `wide`: of 1, 2 and 7 days back, relative to "
        "the last week, with the last known load and the target day's temperature",
    )
    temperature: bool = Field(True, description="Whether temperature is an input")
    lag_hours: int = Field(6, ge=1, le=12, description="Hours taken from each input day, up to the forecast hour")
    components: int | None = Field(
        10, ge=1, le=48, description="Principal components kept of the load lags and of the temperatures; empty: no PCA"
    )
    hidden_units: int = Field(16, ge=1, le=64, description="Hidden units, and so context units, of each network")
    output: Literal["linear", "sigmoid"] = Field(
        "linear", description="The output unit; `linear` is also wired straight to the inputs"
    )
    training_days: int = Field(1461, ge=21, description="How many of the newest days are learned from")
    offline: Literal["days", "hours", "none"] = Field(
        "days",
        description="The off-line phase. `days`: Adam through batches of whole days. `hours`: backpropagation on one "
        "random hour at a time",
    )
    offline_steps: int = Field(
        1200, ge=10, le=100_000_000, description="Off-line steps: batches in all, or hours for each network"
    )
    real_time: Literal["replay", "recurrent", "none"] = Field(
        "replay",
        description="Learning from each new day. `replay`: Adam on new and old days. `recurrent`: real-time recurrent "
        "learning, hour by hour once the day is over",
    )
    learning_rate: float = Field(0.015, gt=0, le=1, description="Adam's highest rate in the off-line phase")
    replay_steps: int = Field(2, ge=1, le=100, description="Adam steps a day")
    replay_rate: float = Field(3e-4, gt=0, le=1, description="Adam's rate in replay")
    step_size: float = Field(0.002, gt=0, le=10, description="The step of `hours`, and the first one of `recurrent`")
    adaptive_steps: bool = Field(True, description="Whether `recurrent` adapts the step size of each weight")
    largest_step: float = Field(0.005, gt=0, le=1e6, description="How far an adapted step size may grow")
    special_days: Literal["pooled", "class_mean", "as_sunday", "uncorrected"] = Field(
        "pooled",
        description="A special day's correction. `class_mean`: the mean of its class. `pooled`: drawn from the same "
        "holiday, its class and related classes. `as_sunday`: none, but holidays go to the last rest day's network",
    )
    after_special_days: Literal["learned", "forecast", "copy", "scaled_copy"] = Field(
        "learned",
        description="Days with a special day among their inputs. `learned`: like any other day. `forecast`: that input "
        "becomes its regular forecast. `copy`: repeat the last like day. `scaled_copy`: on rest days and the morning "
        "after, times the change of the day before",
    )
    seed: int = Field(0, ge=0, description="Seeds the first weights and the order of samples")

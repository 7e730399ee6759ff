from pydantic import Field, PositiveInt

from stlf_pipeline.models.contract import ModelSettings


class AdaptiveNetSettings(ModelSettings):
    networks: int = Field(4, ge=1, le=64, description="Networks to average")
    hidden: tuple[PositiveInt, PositiveInt] = Field((64, 32), description="Units in the two hidden layers")
    steps: int = Field(1500, ge=1, description="Most training steps of the first fit, of 16 days each")
    daily_steps: int = Field(3, ge=1, le=100, description="Training steps after each new day; one beyond lead day 1")
    rate: float = Field(6e-3, gt=0, le=0.1, description="Highest learning rate of the first fit")
    daily_rate: float = Field(5e-4, ge=0, le=0.1, description="Learning rate of the daily steps")
    decay: float = Field(100, ge=0, le=2000, description="Weight decay, times the days there are to learn from")
    shared_start: bool = Field(True, description="In a fleet of eight or more, fit one start for all series' networks")
    seed: int = Field(0, ge=0, description="Seed of the first weights and of the days drawn")

"""Rashid and Kechadi's recurrent network, whose context layers hold the hidden state of several days back."""

from typing import ClassVar

from pydantic import Field

from stlf_pipeline.models.contract import Switches
from stlf_pipeline.models.shared.network import NETWORK, PLAIN_BACKPROPAGATION, NetworkSettings
from stlf_pipeline.models.shared.one_step import one_step_model


class MultiContextSettings(NetworkSettings):
    # The paper's case 2. Its case 1 has `inputs` case_1 and 7 hidden units.
    PAPER: ClassVar[Switches] = {
        **PLAIN_BACKPROPAGATION,
        "inputs": "case_2",
        "hidden_units": 5,
        "sequence_days": 14,
        "learning_rate": 0.02,
        "momentum": 0.02,
    }

    hidden_units: int = Field(10, ge=1, le=256, description="Units in the hidden layer, and in each context layer")
    contexts: int = Field(2, ge=1, le=14, description="Context layers: how many days of hidden states are kept")
    sequence_days: int = Field(6, ge=2, le=366, description="Length of the sub-sequences; contexts start each cleared")

    def memory(self) -> tuple[int, int]:
        return self.contexts, self.sequence_days


MODEL = one_step_model(MultiContextSettings, NETWORK)

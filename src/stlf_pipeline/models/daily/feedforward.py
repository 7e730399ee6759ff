"""A network with one hidden layer: the baseline of both papers on daily peaks."""

from typing import ClassVar

from stlf_pipeline.models.contract import Switches
from stlf_pipeline.models.shared.network import NETWORK, PLAIN_BACKPROPAGATION, NetworkSettings
from stlf_pipeline.models.shared.one_step import one_step_model


class FeedforwardSettings(NetworkSettings):
    PAPER: ClassVar[Switches] = {
        **PLAIN_BACKPROPAGATION,
        "inputs": "case_1",
        "learning_rate": 0.1,
        "momentum": 0.3,
    }


MODEL = one_step_model(FeedforwardSettings, NETWORK)

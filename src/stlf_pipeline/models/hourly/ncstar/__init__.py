"""NCSTAR: for each hour of the week, an autoregression whose coefficients move smoothly between regimes.

After "Self organizing maps based hybrid approaches to short term load forecasting", chapter 6: a SOM finds the
regimes, Ho–Kashyap the hyperplanes between them, and concentrated least squares goes on from there.
"""

from stlf_pipeline.models.contract import Model
from stlf_pipeline.models.hourly.ncstar.learning import fit, update
from stlf_pipeline.models.hourly.ncstar.settings import NcstarSettings
from stlf_pipeline.models.hourly.ncstar.simulation import predict, quantiles
from stlf_pipeline.models.hourly.ncstar.starting import clusters, hyperplanes, training_inputs
from stlf_pipeline.models.hourly.ncstar.tables import TABLES

_STAGES = {"inputs": training_inputs, "clusters": clusters, "hyperplanes": hyperplanes}
MODEL = Model(NcstarSettings, fit, predict, update, quantiles, stages=_STAGES, tables=TABLES)

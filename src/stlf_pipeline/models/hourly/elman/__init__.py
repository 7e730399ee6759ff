"""Elman networks with hybrid learning, one for each day type (Topallı, PhD thesis, METU, 2003)."""

from stlf_pipeline.models.contract import Model
from stlf_pipeline.models.hourly.elman.inputs import fit_inputs
from stlf_pipeline.models.hourly.elman.model import fit, predict, training_inputs, update
from stlf_pipeline.models.hourly.elman.settings import ElmanSettings
from stlf_pipeline.models.hourly.elman.tables import inputs_table, loadings_table

MODEL = Model(
    ElmanSettings,
    fit,
    predict,
    update,
    stages={"pca": fit_inputs, "inputs": training_inputs},
    tables={"pca": loadings_table, "inputs": inputs_table},
)

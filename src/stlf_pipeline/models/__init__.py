"""Internal: the forecasting methods, behind the contract in `contract.py`."""

from stlf_pipeline.models.hourly import naive

# A model of one's own is first measured against this one.
__all__ = ["naive"]

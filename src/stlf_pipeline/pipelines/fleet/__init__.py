"""How a function of one series comes to run on a fleet.

`nodes.py` makes it a Kedro node. `runner.py` joins such nodes into chains, `batches.py` deals the series out to the
`workers.py`, and there `chain.py` takes each series through the whole chain.
"""

from stlf_pipeline.pipelines.fleet.nodes import fleet_node, series_node

__all__ = ["fleet_node", "series_node"]

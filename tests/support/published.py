"""A light model, published on the first part of a series."""

from support.synthetic import make_series
from support.workspace import LIGHT, Workspace

SERIES = make_series(days=220)


def publish(root):
    workspace = Workspace.make(root, SERIES, **LIGHT)
    workspace.write(SERIES, load_until="2021-05-01")
    workspace.run()
    return workspace

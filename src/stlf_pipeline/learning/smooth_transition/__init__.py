"""Neuro-coefficient smooth transition regression (Medeiros and Veiga 2000, 2005) on arrays, many models at once.

    y = a·z + Σ (b_i·z) (sigmoid(w_i·x + c_i) − ½)

The half only makes `a` the regime midway between the others, so that a penalty on `b` favours neither side. A
`plane` is one unit's `w` followed by its `c`; its length is the paper's slope γ. A plane of zeros is a unit that is
switched off, and training leaves it so. Scale `z`, `x` and `y` to about unit spread first.

In order: `start.cluster`, `start.separating_planes`, `start.with_slope`, `linearity.drop_idle_units`,
`training.train`, `regression.solve`, `regression.predict`.
"""

"""A series' bundle of models, and the gate through which it is published."""

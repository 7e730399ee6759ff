"""What several methods have in common: their settings, and the frames that make a model of a learner."""

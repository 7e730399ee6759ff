from stlf_pipeline import environment  # noqa: F401

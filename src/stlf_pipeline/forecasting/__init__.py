"""Internal: walking models through days, the ensemble, bands, promotion and fallback."""

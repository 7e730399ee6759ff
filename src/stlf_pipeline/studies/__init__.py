"""Internal: experiments that test the published claims on a series."""

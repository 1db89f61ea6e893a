"""The result format: data.nc, its tables and its provenance."""

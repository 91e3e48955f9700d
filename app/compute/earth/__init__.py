"""Time scales, Earth orientation, frames, sites and reference data."""

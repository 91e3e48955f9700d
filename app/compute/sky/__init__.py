"""Where an object stands in a station's sky."""

"""The examples of the OpenAPI page."""

"""The HTTP application. A route takes a request, calls one service and returns its answer."""

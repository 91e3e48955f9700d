"""Requests and answers, one module for each resource. Routes and services both import them."""

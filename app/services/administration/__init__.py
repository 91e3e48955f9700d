"""What an operator looks after: keys, reference data and the demo."""

"""Taking back and correcting what is stored. Nothing is erased, and each change is logged."""

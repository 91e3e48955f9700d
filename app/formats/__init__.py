"""File formats, by what they hold. What readers and writers share is at the top."""

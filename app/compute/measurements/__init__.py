"""What a station would see, with partials and corrections."""

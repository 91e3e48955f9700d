"""Objects: deciding who is who, listing them, and scheduling the refits of those that are kept current."""

"""The stored format: designs as JSON files that every later version opens."""

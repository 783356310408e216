"""The Henyey solver and the tables that feed it."""

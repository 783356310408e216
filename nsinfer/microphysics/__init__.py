"""Pairing, neutrino emission, heat capacity, conductivity and the envelope, as plain formulas."""

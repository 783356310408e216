"""Hydrostatic stars and their radial meshes."""

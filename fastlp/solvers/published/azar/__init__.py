"""Azar, Bhaskar, Fleischer and Panigrahi (2013): online mixed packing and covering."""

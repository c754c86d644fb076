"""Jain and Vazirani (2001): the primal-dual algorithm."""

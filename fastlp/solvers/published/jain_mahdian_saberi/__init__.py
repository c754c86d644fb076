"""Jain, Mahdian and Saberi (2002): a greedy approach for facility location."""

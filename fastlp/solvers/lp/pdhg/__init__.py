"""The first-order engine: restarted Halpern PDHG."""

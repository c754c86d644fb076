"""One LP across the workers of a cluster.

Each thread of a worker holds a shard of the columns, and runs the one-process code on it for presolve, the first
guess, pricing and repair. The driver merges the shards' row totals, moves the multipliers, and keeps the clock and
the checkpoints. docs/how-it-works/first-order.md gives the method.
"""

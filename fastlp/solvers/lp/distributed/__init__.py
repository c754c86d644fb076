"""One LP across the workers of a cluster.

The driver holds everything that has the length of a row vector. Each worker holds some blocks of columns, and runs
the driver's *tasks* on them: functions whose first argument is a list of shards. docs/first-order.md gives the method.
"""

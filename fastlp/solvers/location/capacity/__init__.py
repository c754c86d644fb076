"""cflp: facility location with hard capacities."""

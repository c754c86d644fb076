"""Why an LP has no solution."""

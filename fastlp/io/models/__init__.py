"""Tables and lists that state a cover, a packing or an LP."""

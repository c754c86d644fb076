"""JSON Lines streams, and the journals of online runs."""

"""Tables, whatever they hold."""

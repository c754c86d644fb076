"""online-ompc and online-ccfl."""

"""MatrixMarket, and the problems that a matrix can stand for."""

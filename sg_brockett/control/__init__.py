"""The Speed-Gradient algorithms, goal functions and controllers: numbers in, numbers out."""

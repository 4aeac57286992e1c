"""How a parameter is declared, and how values are read from files and flags."""

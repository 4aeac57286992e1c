"""The one comparison of commanded, wheel and seen motion."""

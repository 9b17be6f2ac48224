"""SimPy on a compiled kernel, with named random streams and monitors."""

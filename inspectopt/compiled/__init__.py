"""What every compiled kernel is built from: the compiler, random streams and fast draws."""

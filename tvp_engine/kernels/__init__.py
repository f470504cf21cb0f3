"""How loops are compiled, with numba or to WebAssembly, and the steps that they share."""

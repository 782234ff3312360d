"""The built-in node programs. They use the public API of `ncube_sim`, as yours would."""

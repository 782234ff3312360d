"""The CGM graph algorithms of Dehne, Ferreira, Cáceres, Song and Roncato (2002)."""

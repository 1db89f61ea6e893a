"""Chapter 5 of Szilágyi 2010 (PhD thesis, Eötvös University): relative nonlinearity."""

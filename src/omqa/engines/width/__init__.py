"""The method of Lutz, Sabellek and Schulze (KR 2022): dynamic programming over decompositions of low width."""

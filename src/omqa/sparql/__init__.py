"""SPARQL over the certain answers: each graph pattern becomes a table, and Oxigraph does the algebra."""

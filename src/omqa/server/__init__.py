"""A read-only SPARQL endpoint, and a page to work in."""

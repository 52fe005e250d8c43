"""The stated facts, each with a stable number, a graph, an origin and its lexical form."""

"""The stated facts, each with a stable number, a graph, an origin and its lexical form.

A *fact* here is any triple that an input states, also one that RDF uses to write an axiom. `facts.Store` holds them in
one `segment.Segment` for each input, and only a `delta.Delta` changes them. The `Database` that the engines read is
derived from the store, and has one constant for each value, no graphs and no origins.
"""

"""Work on the ontology itself: its hierarchy, its coherence, its profiles, and its release with what follows."""

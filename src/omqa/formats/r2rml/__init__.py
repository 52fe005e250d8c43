"""Facts from a relational database, through a mapping in the W3C's R2RML."""

"""What the page asks of a knowledge base. Each reply is a value for JSON."""

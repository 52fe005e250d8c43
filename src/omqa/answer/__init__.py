"""From a query to its certain answers: plans the reasoning, then joins what it yields."""

"""SAT for what is too wide for state sets, with the narrow parts around it summed up by them."""

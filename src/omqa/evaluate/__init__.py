"""Evaluation of queries over certain atoms: rolling up, joins, paths and equality."""

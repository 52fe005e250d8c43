"""The planning of a question over the engines, and the reasoning tasks that are built on that."""

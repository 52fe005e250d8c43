"""The examples and reductions of the paper, as files that `omqa query` takes."""

"""Why a tuple is an answer, or is not. It asks the reasoner about parts of the input, and never looks inside."""

"""The paper's algorithms: sets of states, passed up and down a decomposition."""

"""The hypertableau engine, whose loops are in the kernel."""

"""The reasoning services, as functions of a `Workspace`. The Python API, the command line and the server call them.

None takes a time-out: the caller sets one around the call, with `deadline.time_limit`.
"""

"""The reduction of an ontology to clauses of ALCI, and the oracle for their types.

`reduction` is the entry point, and `normal_form` applies the encodings of `counting`, `nominals` and `reification`.
`oracle` decides types, with the help of `assignments`, and `chase` derives atoms by the forward chaining of `chaining`.
"""
